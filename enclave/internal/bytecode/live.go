package bytecode

import (
	"math/bits"
	"slices"
)

// A LocalSet has a bit for each local of a function.
type LocalSet []uint64

// Has reports whether a local is in the set.
func (s LocalSet) Has(local uint32) bool { return s[local/64]&(1<<(local%64)) != 0 }

// List returns the locals in rising order.
func (s LocalSet) List() (locals []uint32) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			locals = append(locals, uint32(64*i+bits.TrailingZeros64(word)))
		}
	}
	return locals
}

func (s LocalSet) size() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

func (s LocalSet) add(local uint32)    { s[local/64] |= 1 << (local % 64) }
func (s LocalSet) remove(local uint32) { s[local/64] &^= 1 << (local % 64) }

// Liveness finds the locals that some path reads before it sets them. It
// returns, by position, those that are live:
//
//	block, if             after its end
//	loop                  at its header
//	else                  at the start of its arm
//	a call or a fill      after it
//
// Each pass goes backward through the code. What a branch to a loop needs is
// known only from the pass before, so passes go on until no header changes.
// That takes at most two more than there are nested loops.
func (f *Function) Liveness() []LocalSet {
	f.sets, f.setSpace = zeroed(f.sets, len(f.Code)), f.setSpace[:0]
	l := liveness{Function: f, live: make(LocalSet, f.setWords())}
	for l.changed = true; l.changed; {
		l.changed = false
		clear(l.live)
		for at := len(f.Code) - 1; at > 0; at-- {
			l.stepBack(uint32(at))
		}
	}
	return l.sets
}

func (f *Function) setWords() int { return (len(f.Locals) + 63) / 64 }

type liveness struct {
	*Function
	live    LocalSet
	changed bool
}

func (l *liveness) stepBack(at uint32) {
	switch in := &l.Code[at]; in.Op {
	case OpLocalGet:
		l.live.add(in.A)
	case OpLocalSet, OpLocalTee:
		l.live.remove(in.A)
	case OpCall, OpCallIndirect, OpMemoryFill, OpTableFill:
		l.record(at)
	case OpEnd:
		if l.Code[in.A].Op != OpLoop {
			l.record(in.A)
		}
	case OpElse:
		l.record(at)
		copy(l.live, l.sets[in.A])
	case OpIf:
		l.join(l.Skip(at))
	case OpLoop:
		l.changed = l.changed || !slices.Equal(l.sets[at], l.live)
		l.record(at)
	case OpBrIf:
		l.join(in.A)
	case OpBr:
		clear(l.live)
		l.join(in.A)
	case OpBrTable:
		clear(l.live)
		for _, target := range l.Targets(in) {
			l.join(target)
		}
	case OpReturn, OpUnreachable:
		clear(l.live)
	}
}

func (l *liveness) record(at uint32) {
	if l.sets[at] == nil {
		l.setSpace = append(l.setSpace, l.live...)
		l.sets[at] = l.setSpace[len(l.setSpace)-len(l.live):]
	}
	copy(l.sets[at], l.live)
}

func (l *liveness) join(label uint32) {
	for i, word := range l.sets[label] {
		l.live[i] |= word
	}
}
