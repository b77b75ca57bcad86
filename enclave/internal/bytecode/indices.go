package bytecode

// These methods read the indices by which an instruction names a part of the
// module. Those that return a type return nil if there is no such part.

func (v *validator) local(in *Instr) *FuncType {
	var ok bool
	if in.A, ok = v.index(len(v.Locals), "local"); !ok {
		return nil
	}
	types := &simpleTypes[v.Locals[in.A]]
	switch in.Op {
	case OpLocalGet:
		return &types.give
	case OpLocalSet:
		return &types.take
	}
	return &types.pass
}

func (v *validator) global(in *Instr) *FuncType {
	var ok bool
	if in.A, ok = v.index(len(v.module.Globals), "global"); !ok {
		return nil
	}
	g := &v.module.Globals[in.A]
	if in.Op == OpGlobalGet {
		return &simpleTypes[g.Type].give
	}
	if !g.Mutable {
		v.fail(invalid("global %d cannot be set", in.A))
	}
	return &simpleTypes[g.Type].take
}

func (v *validator) callee(in *Instr) *FuncType {
	m := v.module
	v.forks++
	if in.Op == OpCallIndirect {
		t, _ := v.index(len(m.Types), "type")
		if v.table(&in.B) != FuncRef {
			v.fail(invalid("table %d does not hold functions", in.B))
			return nil
		}
		v.pop(I32)
		in.A = m.firstEqual[t]
		return &m.Types[t]
	}
	var ok bool
	if in.A, ok = v.index(len(m.Funcs), "function"); !ok {
		return nil
	}
	if in.Op == OpCall {
		return m.TypeOf(in.A)
	}
	if !m.Funcs[in.A].declared {
		v.fail(invalid("function %d is not declared as a reference", in.A))
	}
	return &simpleTypes[FuncRef].give
}

// table reads a table's index into i, and returns the type of its elements.
func (v *validator) table(i *uint32) ValueType {
	var ok bool
	if *i, ok = v.index(len(v.module.Tables), "table"); !ok {
		return anyType
	}
	return v.module.Tables[*i].Type
}

func (v *validator) tableInstruction(in *Instr) *FuncType {
	var first ValueType
	if in.Op != OpTableInit {
		first = v.table(&in.A)
	} else if segment, ok := v.index(len(v.module.Elements), "element segment"); ok {
		in.A, first = segment, v.module.Elements[segment].Type
	}
	switch in.Op {
	case OpTableGet:
		return &simpleTypes[first].load
	case OpTableSet:
		return &simpleTypes[first].store
	case OpTableGrow:
		return &simpleTypes[first].grow
	case OpTableFill:
		return &simpleTypes[first].fill
	case OpTableCopy, OpTableInit:
		if v.table(&in.B) != first {
			v.fail(invalid("elements are copied to a table of another type"))
		}
	}
	return instructions[in.Op].typ
}

func (v *validator) dataIndex() uint32 {
	if v.module.dataCount == nil {
		v.fail(invalid("the data count section is missing"))
	}
	i, _ := v.index(len(v.module.Data), "data segment")
	return i
}

func (v *validator) memoryIndex() {
	if v.byte() != 0 {
		v.fail(multipleMemories)
	}
	v.needMemory()
}

func (v *validator) needMemory() {
	if v.module.Memory == nil {
		v.fail(invalid("there is no memory"))
	}
}
