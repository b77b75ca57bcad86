// Package diff describes a state by its change from the one before.
//
// A diff is a header and a list of steps. Each step copies from the old state,
// adds literal bytes, and may move the place that the next step copies from.
// docs/enclave.md gives the bytes.
package diff

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/enclave/program"
)

const version = 1

// MaxOverhead is the most by which a diff is longer than the state it makes.
const MaxOverhead = 32

var errBroken = errors.New("a step is cut short or out of range")

// Apply returns the state that diff makes of old. Like append, it may use
// old's memory. It changes nothing unless the whole diff is sound.
func Apply(old, diff []byte) ([]byte, error) {
	if len(diff) == 0 {
		return old, nil
	}
	start, err := readHeader(old, diff)
	if err != nil {
		return nil, err
	}
	inPlace := start.size <= cap(old)
	for r := start; len(r.rest) > 0 || r.at < r.size; {
		copied, _, ok := r.step()
		if !ok {
			return nil, errBroken
		}
		// Writing runs forward, so only what lies behind it is lost.
		inPlace = inPlace && copied.shift >= 0
	}
	var next []byte
	if inPlace {
		next = old[:start.size]
	} else {
		next = make([]byte, start.size)
	}
	for r := start; len(r.rest) > 0; {
		copied, literal, _ := r.step()
		if !inPlace || copied.shift != 0 {
			copy(next[copied.at:copied.end], old[min(copied.at+copied.shift, len(old)):])
		}
		copy(next[copied.end:], literal)
	}
	return next, nil
}

// A span says that next[at:end] equals old[at+shift:end+shift].
type span struct{ at, end, shift int }

// withinGrowth bounds what a small diff can make its reader allocate.
func withinGrowth(size uint64, old, diff []byte) bool {
	return size <= 2*uint64(len(old))+uint64(len(diff))
}

type reader struct {
	rest          []byte
	oldSize, size int
	at, shift     int
	broken        bool
}

func readHeader(old, diff []byte) (reader, error) {
	if diff[0] != version {
		return reader{}, fmt.Errorf("unknown version %d", diff[0])
	}
	r := reader{rest: diff[1:], oldSize: len(old)}
	oldSize, size := r.uvarint(), r.uvarint()
	switch {
	case r.broken:
		return r, errors.New("the header is cut short")
	case oldSize != uint64(len(old)):
		return r, fmt.Errorf("it is for a state of %d bytes, not %d", oldSize, len(old))
	case size > program.MaxState || !withinGrowth(size, old, diff):
		return r, fmt.Errorf("it would grow a state of %d bytes to %d", len(old), size)
	}
	r.size = int(size)
	return r, nil
}

func (r *reader) uvarint() uint64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 {
		r.broken = true
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

// step reads one step, and checks it against the sizes of both states.
func (r *reader) step() (copied span, literal []byte, ok bool) {
	head := r.uvarint()
	copies, literals, seek := head>>1, uint64(1), uint64(0)
	if head&1 == 1 {
		tail := r.uvarint()
		literals = tail >> 1
		if tail&1 == 1 {
			seek = r.uvarint()
		}
	}
	if r.broken || copies+literals > uint64(r.size-r.at) || literals > uint64(len(r.rest)) || seek > 4*program.MaxState {
		return span{}, nil, false
	}
	copied = span{at: r.at, end: r.at + int(copies)}
	if copies > 0 {
		copied.shift = r.shift
		if copied.at+r.shift < 0 || copied.end+r.shift > r.oldSize {
			return span{}, nil, false
		}
	}
	literal, r.rest = r.rest[:literals], r.rest[literals:]
	r.at = copied.end + len(literal)
	r.shift += int(seek>>1) ^ -int(seek&1)
	return copied, literal, -program.MaxState <= r.shift && r.shift <= program.MaxState
}
