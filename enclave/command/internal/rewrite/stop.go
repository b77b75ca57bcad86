package rewrite

import (
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// prologue opens the blocks that [emitter] shows, and tests the counter.
func (e *emitter) prologue() {
	e.unwound = e.open(bytecode.OpBlock, bytecode.FuncType{})
	for _, p := range slices.Backward(e.places) {
		if p.Call != nil {
			e.labels[p.position].level = e.open(bytecode.OpBlock, bytecode.FuncType{})
		}
	}
	e.counterLess(0, -e.weight)
	e.set(e.counter)
	if e.resumed != nil {
		return
	}
	entry := e.open(bytecode.OpBlock, bytecode.FuncType{})
	e.get(e.counter)
	e.i64(signBit | fullBit)
	e.op(bytecode.OpI64And)
	e.jumpUnlessZero(entry)
}

// coldBlocks closes the blocks that the prologue opened.
func (e *emitter) coldBlocks() {
	if e.resumed == nil {
		e.close()
		e.coldEntry()
	}
	for _, p := range e.places {
		if p.Call != nil {
			e.close()
			e.save(p)
		}
	}
	e.close()
	e.zeros(Counted(*e.Type).Results)
}

// coldEntry goes on after a tick by calling the function again. A jump back
// would make its parameters outlive a call, and cost every entry their spills.
func (e *emitter) coldEntry() {
	e.tick()
	e.op(bytecode.OpI64Eqz)
	e.open(bytecode.OpIf, bytecode.FuncType{})
	e.save(e.places[0])
	e.close()
	for param := range uint32(len(e.Type.Params)) {
		e.get(param)
	}
	e.counterLess(0, e.weight)
	e.callFunction(e.Index)
	e.op(bytecode.OpReturn)
}

// openLoop and closeLoop give a loop this shape:
//
//	block $exit
//	  loop $header
//	    block $cold
//	      br_if $cold if the fuel has run out
//	      the original body
//	      br $exit
//	    end  tick, and br $header; or save, and br $unwound
//	  end
//	end
func (e *emitter) openLoop(at uint32) {
	in := &e.Code[at]
	e.settle(0)
	e.land(at)
	e.open(bytecode.OpBlock, *in.Type)
	e.labels[at] = label{level: e.open(bytecode.OpLoop, *in.Type), agreed: true}
	cold := e.open(bytecode.OpBlock, bytecode.FuncType{Params: in.Type.Params, Results: in.Type.Params})
	e.dispatch(at, in.A)
	e.keep(at)
	e.get(e.counter)
	e.i64(0)
	e.op(bytecode.OpI64LtS)
	e.jump(bytecode.OpBrIf, cold)
}

func (e *emitter) closeLoop(end *bytecode.Instr) {
	header := e.labels[end.A].level
	if !end.Unreached {
		e.jump(bytecode.OpBr, header-1)
	}
	e.close()
	e.tick()
	e.jumpUnlessZero(header)
	e.save(e.notes[end.A].place)
	e.close()
	e.close()
}

// tick renews the counter, and leaves it on the stack too.
func (e *emitter) tick() {
	e.get(e.counter)
	e.op(bytecode.OpCall, Tick)
	e.tee(e.counter)
}

func (e *emitter) jumpUnlessZero(level uint32) {
	e.i64(0)
	e.op(bytecode.OpI64Ne)
	e.jump(bytecode.OpBrIf, level)
}

// save hands the frame to the host, and returns Unwind.
func (e *emitter) save(p *Place) {
	e.i64(int64(p.Key()))
	words := uint32(1) // on the stack
	for i, v := range p.Values {
		for half := range Words(v.Type) {
			if words == maxSaveWords {
				e.op(bytecode.OpCall, Save+words-1)
				words = 0
			}
			e.get(e.home(p, i))
			e.toWord(v.Type, half)
			words++
		}
	}
	e.op(bytecode.OpCall, Save+words-1)
	e.jump(bytecode.OpBr, e.unwound)
}

// home returns the local that holds one of a place's values.
func (e *emitter) home(p *Place, value int) uint32 {
	if operands := len(p.operands()); value >= operands {
		return e.local(p.locals[value-operands])
	}
	return e.slot(value, p.Values[value].Type)
}
