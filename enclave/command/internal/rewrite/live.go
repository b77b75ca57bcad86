package rewrite

import (
	"math/bits"
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// A localSet has a bit for each local of a function.
type localSet []uint64

func (s localSet) has(local uint32) bool { return s[local/64]&(1<<(local%64)) != 0 }
func (s localSet) add(local uint32)      { s[local/64] |= 1 << (local % 64) }
func (s localSet) remove(local uint32)   { s[local/64] &^= 1 << (local % 64) }

func (s localSet) addAll(other localSet) {
	for i, word := range other {
		s[i] |= word
	}
}

func (s localSet) list() (locals []uint32) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			locals = append(locals, uint32(64*i+bits.TrailingZeros64(word)))
		}
	}
	return locals
}

// liveness finds the locals that some path reads before it sets them. It
// returns, by position, those that are live:
//
//	block, if   after its end
//	loop        at its header
//	else        at the start of its arm
//	call        after it, if it may stop
//
// Each pass goes backward through the code. What a branch to a loop needs is
// known only from the pass before, so passes go on until no header changes.
func (p *Program) liveness(f *bytecode.Function, b *budget) []localSet {
	words := (len(f.Locals) + 63) / 64
	sets, live := make([]localSet, len(f.Code)), make(localSet, words)
	record := func(position uint32) {
		b.step(words)
		sets[position] = append(sets[position][:0], live...)
	}
	join := func(position uint32) {
		b.step(words)
		live.addAll(sets[position])
	}

	for changed := true; changed && b.err() == nil; {
		changed = false
		b.step(len(f.Code))
		clear(live)
		for i := uint32(len(f.Code) - 1); i > 0; i-- {
			switch in := &f.Code[i]; in.Op {
			case bytecode.OpLocalGet:
				live.add(in.A)
			case bytecode.OpLocalSet, bytecode.OpLocalTee:
				live.remove(in.A)
			case bytecode.OpEnd:
				if f.Code[in.A].Op != bytecode.OpLoop {
					record(in.A)
				}
			case bytecode.OpElse:
				record(i)
				copy(live, sets[in.A])
			case bytecode.OpIf:
				if in.B != 0 {
					join(in.B)
				} else {
					join(i)
				}
			case bytecode.OpLoop:
				changed = changed || !slices.Equal(sets[i], live)
				record(i)
			case bytecode.OpBrIf:
				join(in.A)
			case bytecode.OpBr:
				clear(live)
				join(in.A)
			case bytecode.OpBrTable:
				clear(live)
				for _, target := range f.Targets(in) {
					join(target)
				}
			case bytecode.OpReturn, bytecode.OpUnreachable:
				clear(live)
			default:
				if p.mayStop(in) {
					record(i)
				}
			}
		}
	}
	return sets
}
