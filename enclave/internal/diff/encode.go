package diff

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
)

const (
	minCopy     = 4    // a shorter copy saves nothing over its literal bytes
	stepCost    = 2    // what a step adds to a diff, roughly
	minPatience = 16   // diff bytes spent before the first search for a better shift
	maxPatience = 128  // in strides, since a search costs a few strides
	maxPending  = 1024 // copies
)

// An Encoder makes diffs, and keeps its buffers from one to the next. The zero
// value is ready.
//
// It compares the two states under one shift, at the speed of memory, for as
// long as that is cheap. When the diff has grown by its patience, it searches
// for a better shift. Patience grows with each search that fails, so neither
// searching nor waiting costs more than a fraction of the diff itself.
type Encoder struct {
	old, next []byte
	at, shift int    // next[at] is being compared with old[at+shift]
	pending   []span // recent copies, which a better shift may replace
	last      span   // the newest settled copy; its step waits for the literal after it
	out       []byte
	index     index
}

// Diff returns the diff from old to next, in time linear in their sizes. It is
// empty if they are equal, and valid until the next call.
func (e *Encoder) Diff(old, next []byte) []byte {
	if bytes.Equal(old, next) {
		return nil
	}
	e.start(old, next)
	for patience := minPatience; e.at < len(next); {
		e.follow(len(next), patience)
		if at, shift, ok := e.search(); ok {
			e.jump(at, shift)
			patience = minPatience
		} else {
			patience = min(patience+patience/4, maxPatience*e.index.stride)
		}
		if len(e.pending) > maxPending {
			e.settle()
		}
	}
	e.settle()
	e.write(len(next), e.last.shift)
	if len(e.out) > len(next)+MaxOverhead || !withinGrowth(uint64(len(next)), old, e.out) {
		return e.Whole(old, next)
	}
	e.old, e.next = nil, nil
	return e.out
}

// Whole returns the diff that copies nothing from old. It is valid until the
// next call.
func (e *Encoder) Whole(old, next []byte) []byte {
	e.start(old, next)
	if len(next) > 0 {
		e.write(len(next), 0)
	}
	e.old, e.next = nil, nil
	return e.out
}

// Wipe clears what the encoder keeps of the states that it has seen.
func (e *Encoder) Wipe() {
	clear(e.out[:cap(e.out)])
	*e = Encoder{}
}

func (e *Encoder) start(old, next []byte) {
	e.old, e.next, e.at, e.shift, e.last = old, next, 0, 0, span{}
	e.index.reset(old)
	e.out = append(e.out[:0], version)
	e.out = binary.AppendUvarint(e.out, uint64(len(old)))
	e.out = binary.AppendUvarint(e.out, uint64(len(next)))
}

// follow advances under the current shift, up to limit, or to the first
// difference after it has added patience bytes to the diff.
func (e *Encoder) follow(limit, patience int) {
	for spent := 0; e.at < limit; {
		n := 0
		if from := e.at + e.shift; from >= 0 && from < len(e.old) && e.old[from] == e.next[e.at] {
			n = commonPrefix(e.old[from:], e.next[e.at:limit])
		}
		switch {
		case n >= minCopy:
			e.pending = append(e.pending, span{e.at, e.at + n, e.shift})
			e.at += n
			spent += stepCost
		case spent >= patience:
			return
		default:
			n = e.skip(min(limit-e.at, patience-spent))
			e.at += n
			spent += n
		}
	}
}

// skip returns how many bytes, at least one and at most most, cannot start a
// copy. It looks at pairs of bytes, one of which every copy covers whole.
func (e *Encoder) skip(most int) int {
	const ones, tops = 0x0001_0001_0001_0001, 0x8000_8000_8000_8000
	n := 0
	for from := e.at + e.shift; n+8 <= most && from >= 0 && from+n+8 <= len(e.old); n += 8 {
		if x := word(e.old, from+n) ^ word(e.next, e.at+n); (x-ones)&^x&tops != 0 {
			break
		}
	}
	return max(1, n-1)
}

// jump takes up a shift that matches at the given place, from as far back as
// it matches.
func (e *Encoder) jump(at, shift int) {
	for at > e.last.end && at+shift > 0 && e.next[at-1] == e.old[at+shift-1] {
		at--
	}
	e.follow(at, math.MaxInt)
	for len(e.pending) > 0 {
		newest := &e.pending[len(e.pending)-1]
		if newest.end = min(newest.end, at); newest.end-newest.at >= minCopy {
			break
		}
		e.pending = e.pending[:len(e.pending)-1]
	}
	e.at, e.shift = at, shift
	// Settling the new copy keeps later jumps from going over these bytes again.
	e.follow(len(e.next), 0)
	e.settle()
}

func (e *Encoder) settle() {
	for _, s := range e.pending {
		if s.at == e.last.end && s.shift == e.last.shift {
			e.last.end = s.end
			continue
		}
		e.write(s.at, s.shift)
		e.last = s
	}
	e.pending = e.pending[:0]
}

// write adds the step of the last copy: it, the literal up to end, and the move
// to shift.
func (e *Encoder) write(end, shift int) {
	head, literal := uint64(e.last.end-e.last.at)<<1, e.next[e.last.end:end]
	switch seek := shift - e.last.shift; {
	case seek != 0:
		e.out = binary.AppendUvarint(e.out, head|1)
		e.out = binary.AppendUvarint(e.out, uint64(len(literal))<<1|1)
		e.out = binary.AppendVarint(e.out, int64(seek))
	case len(literal) != 1:
		e.out = binary.AppendUvarint(e.out, head|1)
		e.out = binary.AppendUvarint(e.out, uint64(len(literal))<<1)
	default:
		e.out = binary.AppendUvarint(e.out, head)
	}
	e.out = append(e.out, literal...)
}

func commonPrefix(a, b []byte) int {
	const chunk = 256
	size, n := min(len(a), len(b)), 0
	for n+chunk <= size && bytes.Equal(a[n:n+chunk], b[n:n+chunk]) {
		n += chunk
	}
	for ; n+8 <= size; n += 8 {
		if x := word(a, n) ^ word(b, n); x != 0 {
			return n + bits.TrailingZeros64(x)/8
		}
	}
	for n < size && a[n] == b[n] {
		n++
	}
	return n
}

func word(b []byte, at int) uint64 { return binary.LittleEndian.Uint64(b[at:]) }
