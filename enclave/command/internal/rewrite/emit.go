package rewrite

import (
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// An emitter writes one function by its plan. The function gets this shape:
//
//	block $unwound
//	  block $call_n ... block $call_1
//	    block $entry
//	      add the frame's weight; br_if $entry if the counter has run out
//	      block  the original body  end
//	      take the weight off; return
//	    end  tick, and call this function anew; or save, and br $unwound
//	  end  save the frame as it is in call 1; br $unwound
//	  ...
//	end  return Unwind
//
// wazero lays blocks out in this order, so the original code stays together.
type emitter struct {
	asm
	*plan
	unit   *unit
	weight int64

	counter uint32               // the index of that local
	added   int                  // how many parameters were added
	addedAt uint32               // before which of the original locals
	extras  []bytecode.ValueType // the locals that follow the original ones
	slots   map[slot]uint32

	level   uint32  // how many blocks are open in the output
	labels  []label // by position: the target that it opens, or a call's cold block
	unwound uint32  // the level of that block
	owed    int64   // fuel that was used, and is not yet off the counter

	resumed  []*Place  // for a continuation: where it can begin, in order
	landings []landing // those still ahead, the nearest last
}

// A slot is a local that holds a copy of the operand at a height.
type slot struct {
	height int
	typ    bytecode.ValueType
}

// scratch is the height of slots that hold a value for a few instructions.
const scratch = -1

// emit returns the body of a rewritten function, or, if it is given places, of a
// continuation that can begin at those.
func (u *unit) emit(plan *plan, resumed []*Place) []byte {
	e := &emitter{
		plan: plan, unit: u, weight: int64(u.Weight(plan.Index)), resumed: resumed,
		slots: map[slot]uint32{}, labels: make([]label, len(plan.Code)), asm: make(asm, 0, 2*len(plan.Body)),
	}
	if resumed == nil {
		e.addedAt = uint32(len(plan.Type.Params))
		e.added = 1 + len(u.Padding(u.Funcs[plan.Index].Type))
	} else {
		e.added = 2 // the counter and the position
	}
	e.counter = e.addedAt

	if e.weight > 0 {
		e.prologue()
	}
	for at := range uint32(len(e.Code)) {
		e.instruction(at)
	}
	e.leave()
	if e.weight > 0 {
		e.coldBlocks()
	}
	e.op(bytecode.OpEnd)
	return append(e.declareLocals(), e.asm...)
}

// local returns the new index of an original local.
func (e *emitter) local(original uint32) uint32 {
	if original < e.addedAt {
		return original
	}
	return original + uint32(e.added)
}

func (e *emitter) slot(height int, t bytecode.ValueType) uint32 {
	s := slot{height, Lower(t)}
	local, known := e.slots[s]
	if !known {
		local = uint32(len(e.Locals) + e.added + len(e.extras))
		e.slots[s], e.extras = local, append(e.extras, s.typ)
	}
	return local
}

func (e *emitter) declareLocals() asm {
	var runs section
	for types := slices.Concat(e.Locals[e.addedAt:], e.extras); len(types) > 0; runs.entries++ {
		n := 1
		for n < len(types) && types[n] == types[0] {
			n++
		}
		runs.number(uint32(n))
		runs.bytes(byte(Lower(types[0])))
		types = types[n:]
	}
	var out asm
	out.number(runs.entries)
	return append(out, runs.asm...)
}

func (e *emitter) instruction(at uint32) {
	in := &e.Code[at]
	e.owed += cost(in.Op)
	switch in.Op {
	case bytecode.OpBlock, bytecode.OpIf:
		e.openBlock(at)
	case bytecode.OpLoop:
		e.openLoop(at)
		return // it has kept its operands, before its test
	case bytecode.OpElse:
		e.elseArm(at)
	case bytecode.OpEnd:
		e.closeBlock(at)
	case bytecode.OpBr, bytecode.OpBrIf, bytecode.OpBrTable:
		e.branch(in)
	case bytecode.OpReturn:
		e.leave()
	case bytecode.OpCall, bytecode.OpCallIndirect:
		e.call(at)
	default:
		e.plain(in)
		e.mend(e.notes[at].mend, in)
	}
	e.keep(at)
}

// keep copies what an instruction has pushed to slots, if the plan says so.
func (e *emitter) keep(at uint32) {
	if !e.notes[at].kept {
		return
	}
	in := &e.Code[at]
	for i, t := range slices.Backward(pushes(in)) {
		e.set(e.slot(int(in.Height)+i, t))
	}
	for i, t := range pushes(in) {
		e.get(e.slot(int(in.Height)+i, t))
	}
}
