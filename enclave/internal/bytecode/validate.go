package bytecode

import "math/bits"

// A validator decodes and checks bodies, by the algorithm in the appendix of
// the specification. It reuses its memory from one to the next.
type validator struct {
	reader
	Function
	module *Module
	stack  []ValueType
	blocks []openBlock

	// These count over all bodies: locals, operands pushed and popped, and steps of analysis.
	locals, moved, steps int64
}

func (v *validator) validate(index uint32) error {
	t, body := v.module.TypeOf(index), v.module.Funcs[index].Body
	if int64(len(body)) > limitBody.Limit {
		return limitBody
	}
	whole := &FuncType{Results: t.Results}
	v.reader = reader{rest: body}
	v.Function = Function{
		Index: index, Type: t, Body: body, Locals: append(v.Locals[:0], t.Params...),
		Code: append(v.Code[:0], Instr{Op: OpBlock, Type: whole}), targets: v.targets[:0],
		sets: v.sets, setSpace: v.setSpace,
	}
	v.stack, v.blocks = v.stack[:0], append(v.blocks[:0], openBlock{op: OpBlock, typ: whole})

	v.vector(unlimited, v.declareLocals)
	if v.locals += int64(len(v.Locals)); v.locals > limitAllLocals.Limit {
		v.fail(limitAllLocals)
	}
	for len(v.blocks) > 0 && v.err == nil {
		in := Instr{Start: uint32(len(body) - len(v.rest))}
		in.Op = v.opcode()
		if v.instruction(&in) {
			in.End = uint32(len(body) - len(v.rest))
			v.Code = append(v.Code, in)
		}
	}
	if len(v.rest) > 0 {
		v.fail(errDamaged)
	}
	v.checkLiveness()
	return v.err
}

// checkLiveness bounds the memory and the time of [Function.Liveness].
func (v *validator) checkLiveness() {
	words := int64(v.forks) * int64(v.setWords())
	if words*64 > limitLiveBits.Limit {
		v.fail(limitLiveBits)
	}
	v.steps += (int64(len(v.Code)) + words) * int64(2+v.loopDepth)
	if v.steps > limitAnalysis.Limit {
		v.fail(limitAnalysis)
	}
}

func (v *validator) declareLocals() {
	n, t := v.uint32(), v.valueType()
	if int64(len(v.Locals))+int64(n) > limitLocals.Limit {
		v.fail(limitLocals)
		return
	}
	for range n {
		v.Locals = append(v.Locals, t)
	}
}

// instruction validates the next instruction, and reports whether it is kept.
func (v *validator) instruction(in *Instr) (kept bool) {
	kept = v.reachable()
	if in.Op == OpMemoryFill || in.Op == OpTableFill {
		v.forks++
	}
	switch in.Op {
	case OpBlock, OpLoop, OpIf:
		v.open(in)
	case OpElse, OpEnd:
		return v.close(in)
	case OpBr, OpBrIf, OpBrTable, OpReturn:
		v.branch(in)
	case OpUnreachable:
		v.apply(in, &emptyType)
		v.skipRest()
	case OpDrop:
		in.Type = &simpleTypes[v.pop(anyType)].take
		in.Height = uint32(len(v.stack))
	case OpSelect:
		v.untypedSelect(in)
	case OpRefIsNull:
		t := v.pop(anyType)
		if t != anyType && !t.IsRef() {
			v.fail(invalid("an operand is %s, and must be a reference", t))
		}
		in.Type, in.Height = &simpleTypes[t].test, uint32(len(v.stack))
		v.push(I32)
	default:
		if t := v.immediates(in); v.err == nil {
			v.apply(in, t)
		}
	}
	return kept
}

func (v *validator) untypedSelect(in *Instr) {
	v.pop(I32)
	second := v.pop(anyType)
	t := max(v.pop(second), second) // the one that is known
	if t.IsRef() {
		v.fail(invalid("a select of references must give their type"))
	}
	in.Type, in.Height = &simpleTypes[t].choose, uint32(len(v.stack))
	v.push(t)
}

// immediates reads what follows an opcode, and returns the instruction's type.
// That means nothing if the reader has failed.
func (v *validator) immediates(in *Instr) *FuncType {
	switch in.Op {
	case OpLocalGet, OpLocalSet, OpLocalTee:
		return v.local(in)
	case OpGlobalGet, OpGlobalSet:
		return v.global(in)
	case OpCall, OpCallIndirect, OpRefFunc:
		return v.callee(in)
	case OpTableGet, OpTableSet, OpTableGrow, OpTableFill, OpTableSize, OpTableCopy, OpTableInit:
		return v.tableInstruction(in)
	case OpRefNull:
		return &simpleTypes[v.refType()].give
	case opSelectTyped:
		if in.Op = OpSelect; v.uint32() != 1 {
			v.fail(invalid("a select must have one type"))
		}
		return &simpleTypes[v.valueType()].choose
	}
	if int(in.Op) >= len(instructions) || instructions[in.Op].typ == nil {
		v.fail(unknownOpcode(in.Op))
		return nil
	}
	v.plainImmediates(in)
	return instructions[in.Op].typ
}

// plainImmediates reads those that have no bearing on the instruction's type.
func (v *validator) plainImmediates(in *Instr) {
	switch in.Op {
	case OpI32Const:
		v.signed(32)
	case OpI64Const:
		v.signed(64)
	case OpF32Const:
		v.take(4)
	case OpF64Const:
		v.take(8)
	case OpV128Const:
		v.take(16)
	case opShuffle:
		for range 16 {
			v.lane(32)
		}
	case opMemorySize, OpMemoryGrow, OpMemoryFill:
		v.memoryIndex()
	case OpMemoryCopy:
		v.memoryIndex()
		v.memoryIndex()
	case OpMemoryInit:
		in.A = v.dataIndex()
		v.memoryIndex()
	case OpDataDrop:
		in.A = v.dataIndex()
	case OpElemDrop:
		in.A, _ = v.index(len(v.module.Elements), "element segment")
	}
	row := &instructions[in.Op]
	if row.access > 0 {
		v.needMemory()
		if alignment := v.uint32(); alignment > uint32(bits.TrailingZeros8(row.access)) {
			v.fail(invalid("an alignment is larger than its access"))
		}
		v.uint32() // the offset
	}
	if row.lanes > 0 {
		v.lane(row.lanes)
	}
}

func (v *validator) lane(lanes byte) {
	if lane := v.byte(); lane >= lanes {
		v.fail(invalid("there is no lane %d", lane))
	}
}
