package engine

import (
	"math"

	"github.com/tetratelabs/wazero/experimental"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
	"github.com/airtnt/airtnt/enclave/internal/bytecode"
	"github.com/airtnt/airtnt/enclave/internal/linear"
)

// memory is what wazero takes for an allocator. The engine reserves pages before
// it has wazero grow, so that a lack of them is an error here and not a -1 there.
type memory struct{ linear.Memory }

func (m *memory) reserve(pages uint32, limits bytecode.Limits) error {
	return m.Grow(uint64(pages)*PageSize, uint64(limits.Max)*PageSize)
}

func (m *memory) Allocate(_, _ uint64) experimental.LinearMemory { return m }
func (m *memory) Reallocate(size uint64) []byte                  { return m.Bytes()[:size:size] }
func (m *memory) Free()                                          {}

func (in *Instance) pages() uint32 { return uint32(len(in.Memory()) / PageSize) }

// refused is what memory.grow and table.grow give when they pass a limit.
const refused = math.MaxUint32

func (in *Instance) growMemory(more uint32) uint32 {
	pages, limits := in.pages(), in.module.MemoryLimits()
	if more > limits.Max-pages {
		return refused
	}
	in.must(in.memory.reserve(pages+more, limits))
	in.main.Memory().Grow(more)
	in.Charge(uint64(more) * PageSize / rewrite.BytesPerFuel)
	return pages
}

func (in *Instance) initMemory(segment, to, from, n uint32) {
	var data []byte
	if s := &in.module.Data[segment]; s.Mode == bytecode.Passive && !in.dropped[len(in.module.Elements)+int(segment)] {
		data = s.Bytes
	}
	if !fits(from, n, len(data)) || !fits(to, n, len(in.Memory())) {
		in.halt(trapMemory)
	}
	copy(in.Memory()[to:], data[from:from+n])
	in.Charge(uint64(n) / rewrite.BytesPerFuel)
}

// fits reports whether n things from an offset lie within size.
func fits(offset, n uint32, size int) bool { return uint64(offset)+uint64(n) <= uint64(size) }
