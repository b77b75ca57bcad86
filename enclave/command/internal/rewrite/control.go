package rewrite

import "github.com/airtnt/airtnt/enclave/internal/bytecode"

// Fuel must be exact only where the host can see it. Elsewhere the counter may
// lag by an amount that is known while emitting: what is owed. The edges that
// meet at a label must owe the same, so the first sets the amount, and only the
// others pay a difference. Straight code and forks cost no instruction at all.

// A label is a block in the output.
type label struct {
	level  uint32
	agreed bool // whether owed has been set
	owed   int64
}

// counterLess pushes the counter, less some fuel and some depth.
func (e *emitter) counterLess(fuel, depth int64) {
	e.get(e.counter)
	if n := fuel<<fuelShift + depth; n != 0 {
		e.i64(n)
		e.op(bytecode.OpI64Sub)
	}
}

// settle adjusts the counter until so much is owed.
func (e *emitter) settle(owed int64) {
	if e.owed != owed {
		e.counterLess(e.owed-owed, 0)
		e.set(e.counter)
		e.owed = owed
	}
}

// edge prepares to go to a label.
func (e *emitter) edge(l *label) {
	if !l.agreed {
		l.agreed, l.owed = true, e.owed
	}
	e.settle(l.owed)
}

// open starts a block, loop or if in the output, and returns its level.
func (e *emitter) open(op bytecode.Opcode, t bytecode.FuncType) uint32 {
	e.op(op)
	switch {
	case len(t.Params) > 0 || len(t.Results) > 1:
		e.signed(int64(e.unit.typeOf(t)))
	case len(t.Results) == 1:
		e.bytes(byte(Lower(t.Results[0])))
	default:
		e.bytes(bytecode.EmptyBlock)
	}
	e.level++
	return e.level
}

func (e *emitter) close() {
	e.op(bytecode.OpEnd)
	e.level--
}

func (e *emitter) jump(op bytecode.Opcode, level uint32) { e.op(op, e.level-level) }

func (e *emitter) openBlock(at uint32) {
	in, l := &e.Code[at], &e.labels[at]
	e.land(at)
	// A br_table cannot pay each of its targets differently, so they all owe nothing.
	l.agreed = e.notes[at].inTable
	armEnd := in.A
	switch {
	case in.Op == bytecode.OpIf && in.B == 0:
		e.edge(l)
	case in.Op == bytecode.OpIf:
		e.edge(&e.labels[in.B])
		armEnd = in.B
	}
	l.level = e.open(in.Op, *in.Type)
	e.dispatch(at, armEnd)
}

func (e *emitter) elseArm(at uint32) {
	in := &e.Code[at]
	if !in.Unreached {
		e.edge(&e.labels[in.A])
	}
	e.op(bytecode.OpElse)
	e.owed = e.labels[at].owed
	e.dispatch(at, e.Code[in.A].A)
}

func (e *emitter) closeBlock(at uint32) {
	in := &e.Code[at]
	if e.Code[in.A].Op == bytecode.OpLoop {
		e.closeLoop(in)
		return
	}
	l := &e.labels[in.A]
	if !in.Unreached {
		e.edge(l)
	}
	e.close()
	e.owed = l.owed
}

func (e *emitter) branch(in *bytecode.Instr) {
	if in.Op != bytecode.OpBrTable {
		l := &e.labels[in.A]
		e.edge(l)
		e.jump(in.Op, l.level)
		return
	}
	e.settle(0)
	targets := e.Targets(in)
	e.op(bytecode.OpBrTable, uint32(len(targets)-1))
	for _, target := range targets {
		e.number(e.level - e.labels[target].level)
	}
}

func (e *emitter) leave() {
	e.counterLess(e.owed, e.weight)
	e.op(bytecode.OpReturn)
}

func (e *emitter) call(at uint32) {
	in := &e.Code[at]
	if in.Op == bytecode.OpCall {
		e.counterLess(e.owed, 0)
		e.callFunction(in.A)
	} else {
		element := e.slot(scratch, bytecode.I32)
		e.set(element)
		e.counterLess(e.owed, 0)
		e.zeros(e.unit.Padding(in.A))
		e.get(element)
		e.op(bytecode.OpCallIndirect, e.unit.functionType(in.A), in.B)
	}
	e.set(e.counter)
	e.owed = 0
	if e.notes[at].place != nil {
		e.get(e.counter)
		e.op(bytecode.OpI64Eqz)
		e.jump(bytecode.OpBrIf, e.labels[at].level)
		e.land(at)
	}
}

// callFunction calls a function whose arguments and counter are on the stack.
func (e *emitter) callFunction(function uint32) {
	e.zeros(e.unit.Padding(e.unit.Funcs[function].Type))
	e.op(bytecode.OpCall, e.unit.function(function))
}
