package rewrite

import "github.com/airtnt/airtnt/enclave/internal/bytecode"

// plain writes an instruction that neither branches nor calls.
func (e *emitter) plain(in *bytecode.Instr) {
	switch in.Op {
	case bytecode.OpNop:
	case bytecode.OpLocalGet, bytecode.OpLocalSet, bytecode.OpLocalTee:
		e.op(in.Op, e.local(in.A))
	case bytecode.OpGlobalGet:
		e.getGlobal(in.A)
	case bytecode.OpGlobalSet:
		e.setGlobal(in.A)
	case bytecode.OpSelect:
		e.op(in.Op) // with no references left, it needs no type
	case bytecode.OpRefNull:
		e.i32(uint32(bytecode.Null))
	case bytecode.OpRefFunc:
		e.i32(in.A + 1)
	case bytecode.OpRefIsNull:
		e.op(bytecode.OpI32Eqz)
	case bytecode.OpMemoryCopy, bytecode.OpMemoryFill:
		e.bulk(in)
	case bytecode.OpMemoryGrow, bytecode.OpMemoryInit, bytecode.OpDataDrop, bytecode.OpElemDrop,
		bytecode.OpTableGet, bytecode.OpTableSet, bytecode.OpTableSize, bytecode.OpTableGrow,
		bytecode.OpTableFill, bytecode.OpTableCopy, bytecode.OpTableInit:
		e.perform(in)
	default:
		e.copy(in)
	}
}

// copy writes the opcode afresh, since wazero misreads one that is padded.
func (e *emitter) copy(in *bytecode.Instr) {
	e.op(in.Op)
	e.bytes(e.Immediates(in)...)
}

func (e *emitter) getGlobal(index uint32) {
	g, word := &e.unit.Globals[index], e.unit.firstWord[index]
	switch {
	case !g.Mutable:
		e.constant(g.Type, g.Value)
	case g.Type == bytecode.V128:
		for half := range 2 {
			e.op(bytecode.OpGlobalGet, e.unit.global(word+uint32(half)))
			e.fromWord(g.Type, half)
		}
	default:
		e.op(bytecode.OpGlobalGet, e.unit.global(word))
	}
}

func (e *emitter) setGlobal(index uint32) {
	t, word := e.unit.Globals[index].Type, e.unit.firstWord[index]
	if t != bytecode.V128 {
		e.op(bytecode.OpGlobalSet, e.unit.global(word))
		return
	}
	vector := e.slot(scratch, t)
	e.set(vector)
	for half := range 2 {
		e.get(vector)
		e.toWord(t, half)
		e.op(bytecode.OpGlobalSet, e.unit.global(word+uint32(half)))
	}
}

// bulk charges for the bytes that an instruction fills or copies.
func (e *emitter) bulk(in *bytecode.Instr) {
	size := e.slot(scratch, bytecode.I32)
	e.tee(size)
	e.copy(in)
	e.get(e.counter)
	e.get(size)
	e.op(bytecode.OpI64ExtendI32U)
	e.i64(bytesPerFuelShift)
	e.op(bytecode.OpI64ShrU)
	e.i64(fuelShift)
	e.op(bytecode.OpI64Shl)
	e.op(bytecode.OpI64Sub)
	e.set(e.counter)
}

// perform leaves an instruction to the host.
func (e *emitter) perform(in *bytecode.Instr) {
	for range 3 - len(in.Type.Params) {
		e.i32(0)
	}
	e.i32(uint32(in.Op))
	e.i32(in.A)
	e.i32(in.B)
	e.counterLess(e.owed, 0)
	e.op(bytecode.OpCall, Perform)
	e.set(e.counter)
	e.owed = 0
	if len(in.Type.Results) == 0 {
		e.op(bytecode.OpDrop)
	}
}

// mend replaces each NaN in an instruction's result by the canonical one.
func (e *emitter) mend(as bytecode.Floats, in *bytecode.Instr) {
	if as == bytecode.Bits {
		return
	}
	// Only a NaN fails to be at least itself, and x86 tests that with one flag.
	t := in.Type.Results[0]
	nan, isNumber, choose := uint64(canonical64), bytecode.OpF64Ge, bytecode.OpSelect
	switch {
	case t == bytecode.F32:
		nan, isNumber = canonical32, bytecode.OpF32Ge
	case t == bytecode.V128 && as == bytecode.Floats32:
		nan, isNumber, choose = canonical32<<32|canonical32, bytecode.OpF32x4Eq, bytecode.OpV128Bitselect
	case t == bytecode.V128:
		isNumber, choose = bytecode.OpF64x2Eq, bytecode.OpV128Bitselect
	}
	value := e.slot(scratch, t)
	e.tee(value)
	e.constant(t, [2]uint64{nan, nan})
	e.get(value)
	e.get(value)
	e.op(isNumber)
	e.op(choose)
}
