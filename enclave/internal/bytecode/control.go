package bytecode

import "slices"

// An openBlock is a block, loop or if whose end is yet to come.
type openBlock struct {
	op       Opcode // an if becomes an else
	typ      *FuncType
	position uint32
	height   int
	loops    int  // how many it is in, or is
	ended    bool // an unconditional branch has been seen in it
	dead     bool // it began in unreachable code
}

// carried returns the types of the values that a branch to the block carries.
func (b *openBlock) carried() []ValueType {
	if b.op == OpLoop {
		return b.typ.Params
	}
	return b.typ.Results
}

// EmptyBlock is the type of a block that takes and gives nothing.
const EmptyBlock = 0x40

var emptyType FuncType

func (v *validator) innermost() *openBlock { return &v.blocks[len(v.blocks)-1] }

func (v *validator) reachable() bool {
	b := v.innermost()
	return !b.ended && !b.dead
}

func (v *validator) blockType() *FuncType {
	switch {
	case len(v.rest) > 0 && v.rest[0] == EmptyBlock:
		v.byte()
		return &emptyType
	case len(v.rest) > 0 && v.rest[0]&0xc0 == EmptyBlock: // a negative number of one byte
		return &simpleTypes[v.valueType()].give
	}
	i := v.signed(33)
	if i < 0 || i >= int64(len(v.module.Types)) {
		v.fail(invalid("there is no type %d", i))
		return &emptyType
	}
	return &v.module.Types[i]
}

func (v *validator) open(in *Instr) {
	in.Type = v.blockType()
	if in.Op == OpIf {
		v.pop(I32)
	}
	v.popAll(in.Type.Params)
	in.Height = uint32(len(v.stack))
	b := openBlock{
		op: in.Op, typ: in.Type, position: uint32(len(v.Code)), height: len(v.stack),
		loops: v.innermost().loops, dead: !v.reachable(),
	}
	if in.Op == OpLoop {
		b.loops++
	}
	v.blocks, v.loopDepth, v.forks = append(v.blocks, b), max(v.loopDepth, b.loops), v.forks+1
	if int64(len(v.blocks)) > limitNesting.Limit+1 { // one is the function's own
		v.fail(limitNesting)
	}
	v.push(in.Type.Params...)
}

// close validates an else or an end, and reports whether it is kept.
func (v *validator) close(in *Instr) bool {
	b := v.innermost()
	in.Type, in.A, in.Height, in.Unreached = b.typ, b.position, uint32(b.height), b.ended
	v.popAll(b.typ.Results)
	switch {
	case len(v.stack) != b.height:
		v.fail(invalid("a block leaves too many operands"))
	case in.Op == OpElse && b.op != OpIf:
		v.fail(invalid("an else has no if"))
	case in.Op == OpEnd && b.op == OpIf && !slices.Equal(b.typ.Params, b.typ.Results):
		v.fail(invalid("an if needs an else"))
	}
	kept := !b.dead
	if in.Op == OpElse {
		if kept {
			v.Code[b.position].B = uint32(len(v.Code))
		}
		b.op, b.ended = OpElse, false
		v.push(in.Type.Params...)
		return kept
	}
	if kept {
		v.Code[b.position].A = uint32(len(v.Code))
	}
	if v.blocks = v.blocks[:len(v.blocks)-1]; len(v.blocks) > 0 {
		v.push(in.Type.Results...)
	}
	return kept
}

func (v *validator) label() *openBlock {
	v.forks++
	depth, ok := v.index(len(v.blocks), "label")
	if !ok {
		depth = 0
	}
	return &v.blocks[len(v.blocks)-1-int(depth)]
}

func (v *validator) branch(in *Instr) {
	var target *openBlock
	switch in.Op {
	case OpReturn:
		target = &v.blocks[0]
	case OpBr:
		target = v.label()
	case OpBrIf:
		v.pop(I32)
		target = v.label()
	case OpBrTable:
		v.pop(I32)
		target = v.branchTable(in)
	}
	if in.Op != OpBrTable {
		in.A = target.position
	}
	v.apply(in, v.branchType(target.carried()))
	if in.Op == OpBrIf {
		v.push(target.carried()...)
	} else {
		v.skipRest()
	}
}

func (v *validator) branchType(carried []ValueType) *FuncType {
	if len(carried) == 0 {
		return &emptyType
	}
	return &FuncType{Params: carried}
}

// branchTable checks every target, and returns the default.
func (v *validator) branchTable(in *Instr) (last *openBlock) {
	entry := func() {
		target := v.label()
		if last != nil && len(last.carried()) != len(target.carried()) {
			v.fail(invalid("the targets of a br_table take different numbers of values"))
		}
		v.peekAll(target.carried())
		v.targets, last = append(v.targets, target.position), target
	}
	in.A = uint32(len(v.targets))
	v.vector(unlimited, entry)
	entry()
	in.B = uint32(len(v.targets))
	return last
}

// skipRest marks the rest of the innermost block as unreachable.
func (v *validator) skipRest() {
	b := v.innermost()
	v.stack, b.ended = v.stack[:b.height], true
}
