// Package linear holds a guest's memory outside the Go heap. There, each growth
// would leave a copy behind, and the collector would count the guest's size
// toward the garbage that it tolerates.
package linear

import (
	"fmt"

	"github.com/airtnt/airtnt/enclave/program"
)

// Reserve returns n zero bytes, which cost nothing until they are touched. Its
// error wraps [program.ErrHostMemory].
func Reserve(n int) ([]byte, error) {
	if n == 0 {
		return nil, nil
	}
	b, err := reserve(n)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", program.ErrHostMemory, err)
	}
	return b, nil
}

// Release gives what Reserve returned straight back to the system. It may have
// been cut short, but not at its start.
func Release(b []byte) {
	if cap(b) > 0 {
		release(b[:cap(b)])
	}
}

// A Memory is the linear memory of one guest. It starts empty.
type Memory struct {
	// Expect is about how many bytes the guest will take in, if that is known.
	Expect uint64

	buf []byte // its capacity is reserved
}

// Bytes returns the memory in place. It is valid until the next change of size.
func (m *Memory) Bytes() []byte { return m.buf[:len(m.buf):len(m.buf)] }

// Grow adds zeros up to size. limit is the most that will ever be asked for.
// After an error the memory is as it was.
func (m *Memory) Grow(size, limit uint64) error {
	if size > uint64(cap(m.buf)) {
		const slack = 16 << 20 // what a language's runtime takes as it starts
		if err := m.move(int(min(2*max(size, m.Expect)+slack, limit))); err != nil {
			return err
		}
	}
	m.buf = m.buf[:size]
	return nil
}

func (m *Memory) move(capacity int) (err error) {
	moved := extend(m.buf[:cap(m.buf)], capacity)
	if moved == nil {
		if moved, err = Reserve(capacity); err != nil {
			return err
		}
		copy(moved, m.buf)
		Release(m.buf)
	}
	m.buf = moved[:len(m.buf)]
	return nil
}

// Release empties the memory.
func (m *Memory) Release() {
	Release(m.buf)
	m.buf = nil
}

// maxSpare is the most memory that stays in use between two guests.
const maxSpare = 64 << 20

// A Spare passes one guest's memory, wiped, to the next. Faulting fresh pages in
// would otherwise be much of a short command's time.
type Spare chan []byte

// NewSpare returns a Spare that has nothing to lend yet.
func NewSpare() Spare { return make(Spare, 1) }

// Lend gives an empty memory the spare pages, if there are any.
func (s Spare) Lend(m *Memory) {
	select {
	case m.buf = <-s:
	default:
	}
}

// Reclaim takes the memory of a guest that has stopped, or else releases it.
// Linear memory never shrinks, so the guest touched nothing past its length.
func (s Spare) Reclaim(m *Memory) {
	if m.buf != nil && len(m.buf) <= maxSpare {
		clear(m.buf)
		select {
		case s <- m.buf[:0]:
			m.buf = nil
		default:
		}
	}
	m.Release()
}

// Release gives up the spare pages.
func (s Spare) Release() {
	var m Memory
	s.Lend(&m)
	m.Release()
}
