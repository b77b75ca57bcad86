package wasm

import (
	"fmt"

	"github.com/tetratelabs/wazero/experimental"

	"github.com/airtnt/airtnt/enclave/program"
)

// linearMemory holds a guest's memory outside the Go heap. There, each growth
// would leave a copy behind, and the collector would count the guest's size
// toward the garbage that it tolerates.
type linearMemory struct {
	expect, limit uint64
	buf           []byte // its capacity is reserved, and costs nothing until touched
}

func (m *linearMemory) Allocate(_, limit uint64) experimental.LinearMemory {
	m.limit = limit
	return m
}

func (m *linearMemory) Reallocate(size uint64) []byte {
	if size > uint64(cap(m.buf)) {
		const slack = 16 << 20 // what a language's runtime takes as it starts
		grown, err := reserve(int(min(2*max(size, m.expect)+slack, m.limit)))
		if err != nil {
			// A guest that saw the refusal could go on to a result that
			// depends on the executor.
			abort(outOfMemory(err))
		}
		copy(grown, m.buf)
		m.release()
		m.buf = grown
	}
	m.buf = m.buf[:size]
	return m.buf[:size:size]
}

func outOfMemory(err error) error { return fmt.Errorf("%w: %w", program.ErrHostMemory, err) }

// Free does nothing, because wazero calls it from within a guest that exits.
// The instance calls release once the guest has stopped.
func (*linearMemory) Free() {}

func (m *linearMemory) release() {
	if m.buf != nil {
		unreserve(m.buf[:cap(m.buf)])
		m.buf = nil
	}
}

// maxSpare is the most memory that stays in use between two items.
const maxSpare = 64 << 20

// A spare passes one item's memory, wiped, to the next. Faulting fresh pages in
// would otherwise be much of a short command's time. Its capacity is one.
type spare chan []byte

// lend gives m the spare memory, if there is any.
func (s spare) lend(m *linearMemory) {
	select {
	case m.buf = <-s:
	default:
	}
}

// reclaim takes the memory of a guest that has stopped, or else releases it.
// Linear memory never shrinks, so the guest touched nothing past its length.
func (s spare) reclaim(m *linearMemory) {
	if m.buf != nil && len(m.buf) <= maxSpare {
		clear(m.buf)
		select {
		case s <- m.buf[:0]:
			m.buf = nil
		default:
		}
	}
	m.release()
}

func (s spare) release() {
	var m linearMemory
	s.lend(&m)
	m.release()
}
