package patch

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/program"
)

const (
	word     = 8   // bytes compared at once; a whole one must be equal to be kept
	zeroSpan = 512 // bytes that must be zeros to be given by their length
)

// An Encoder makes patches, and keeps a block's buffers from one to the next.
type Encoder struct {
	out             []byte
	steps, literals []byte // of the open block
	op              op     // the last step, which may still grow
	n               int

	oldSize int
	place
	err error
}

// Start begins a patch of a state of the given size.
func (e *Encoder) Start(oldSize int) {
	out := binary.AppendUvarint([]byte{version}, uint64(oldSize))
	*e = Encoder{out: out, steps: e.steps[:0], literals: e.literals[:0], oldSize: oldSize}
}

// Add takes the next range of the new state.
func (e *Encoder) Add(r program.Range) {
	switch {
	case e.err != nil || len(r.Data) == 0:
	case len(r.Data) > program.MaxCommandState-e.at:
		e.err = fmt.Errorf("the program's state is over the limit of %d MiB", program.MaxCommandState>>20)
	case r.Was != nil && (len(r.Was) != len(r.Data) || r.From < 0 || r.From > e.oldSize-len(r.Was)):
		e.err = fmt.Errorf("the program's last state has no %d bytes at %d", len(r.Data), r.From)
	case r.Was == nil || r.From < e.from:
		e.insert(r.Data)
		e.at += len(r.Data)
	default:
		e.step(opDrop, r.From-e.from)
		e.compare(r.Was, r.Data)
		e.at, e.from = e.at+len(r.Data), r.From+len(r.Data)
	}
}

// Write adds new bytes.
func (e *Encoder) Write(data []byte) (int, error) {
	if e.Add(program.Range{Data: data}); e.err != nil {
		return 0, e.err
	}
	return len(data), nil
}

// Finish returns the patch, and the size of the state that it makes.
func (e *Encoder) Finish() (patch []byte, size int, err error) {
	e.endBlock()
	patch, e.out = e.out, nil
	return patch, e.at, e.err
}

// Wipe clears what the encoder keeps of the states that it has seen.
func (e *Encoder) Wipe() {
	clear(e.literals[:cap(e.literals)])
	*e = Encoder{}
}

func (e *Encoder) insert(data []byte) {
	for span := range slices.Chunk(data, zeroSpan) {
		if bytes.Equal(span, zeros[:zeroSpan]) {
			e.step(opZeros, zeroSpan)
		} else {
			e.literal(opInsert, span)
		}
	}
}

func (e *Encoder) compare(was, data []byte) {
	if &was[0] == &data[0] {
		e.step(opKeep, len(data))
		return
	}
	for len(data) > 0 {
		same := equalRun(was, data)
		end := same + changedRun(was[same:], data[same:])
		e.step(opKeep, same)
		e.literal(opReplace, data[same:end])
		was, data = was[end:], data[end:]
	}
}

func differences(a, b []byte, at int) uint64 {
	return binary.LittleEndian.Uint64(a[at:]) ^ binary.LittleEndian.Uint64(b[at:])
}

func equalRun(a, b []byte) (n int) {
	for ; n+word <= len(a); n += word {
		if x := differences(a, b, n); x != 0 {
			return n + bits.TrailingZeros64(x)/8
		}
	}
	for n < len(a) && a[n] == b[n] {
		n++
	}
	return n
}

// changedRun measures from a byte that differs to the last before an equal word.
func changedRun(a, b []byte) int {
	tail := 0
	for n := 0; n+word <= len(a); n += word {
		x := differences(a, b, n)
		if x == 0 {
			return n - tail
		}
		tail = bits.LeadingZeros64(x) / 8
	}
	return len(a)
}

func (e *Encoder) literal(o op, data []byte) {
	for len(data) > 0 {
		if len(e.literals) == blockSize {
			e.endBlock()
		}
		n := min(len(data), blockSize-len(e.literals))
		e.step(o, n) // which may end the block, so it goes first
		e.literals, data = append(e.literals, data[:n]...), data[n:]
	}
}

func (e *Encoder) step(o op, n int) {
	if n == 0 {
		return
	}
	if o != e.op {
		if e.endStep(); len(e.steps) > blockSize-2*binary.MaxVarintLen64 {
			e.endBlock()
		}
	}
	e.op, e.n = o, e.n+n
}

func (e *Encoder) endStep() {
	if e.n > 0 {
		e.steps, e.n = binary.AppendUvarint(e.steps, uint64(e.n)<<opBits|uint64(e.op)), 0
	}
}

func (e *Encoder) endBlock() {
	e.endStep()
	if len(e.out) > MaxSize-pack.Room(len(e.steps))-pack.Room(len(e.literals)) {
		e.err = fmt.Errorf("the program's change is over the limit of %d MiB", MaxSize>>20)
	} else if len(e.steps) > 0 {
		e.out = pack.Append(pack.Append(e.out, e.steps), e.literals)
	}
	e.steps, e.literals = e.steps[:0], e.literals[:0]
}
