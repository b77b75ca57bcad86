package wasm

import (
	"github.com/tetratelabs/wazero/experimental"

	"github.com/airtnt/airtnt/enclave/internal/linear"
)

// linearMemory is how wazero gets a guest's memory.
type linearMemory struct {
	linear.Memory
	limit uint64
}

func (m *linearMemory) Allocate(_, limit uint64) experimental.LinearMemory {
	m.limit = limit
	return m
}

func (m *linearMemory) Reallocate(size uint64) []byte {
	if err := m.Grow(size, m.limit); err != nil {
		// A guest that saw the refusal could go on to a result that depends on
		// the executor.
		abort(err)
	}
	return m.Bytes()
}

// Free does nothing, because wazero calls it from within a guest that exits.
// The instance releases the memory once the guest has stopped.
func (*linearMemory) Free() {}
