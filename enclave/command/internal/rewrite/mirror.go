package rewrite

import (
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// defineTables adds the mirrors. That of a table of externref stays empty.
func (u *unit) defineTables() {
	for i, t := range u.Tables {
		if t.Type == bytecode.FuncRef {
			u.defineTable(u.FirstTables[i])
		} else {
			u.defineTable(nil)
		}
		u.export(tableName(uint32(i)), bytecode.KindTable, uint32(i))
	}
	if !u.ChangesTables {
		return
	}
	// One more table turns a Ref into the runtime's own reference.
	all := make([]bytecode.Ref, len(u.Funcs)+1)
	for i := range all {
		all[i] = bytecode.Ref(i)
	}
	directory := u.defineTable(all)
	for i := range uint32(len(u.Tables)) {
		u.defineMirrorWriter(i, directory)
	}
}

func (u *unit) defineTable(refs []bytecode.Ref) (index uint32) {
	index = u.sections[bytecode.SectionTable].entries
	a := u.entry(bytecode.SectionTable)
	a.bytes(byte(bytecode.FuncRef))
	a.limits(bytecode.Limits{Min: uint32(len(refs)), Max: bytecode.MaxTableEntries})

	for at := 0; at < len(refs); {
		run := slices.Index(refs[at:], bytecode.Null)
		if run < 0 {
			run = len(refs) - at
		}
		if run > 0 {
			u.defineSegment(index, uint32(at), refs[at:at+run])
		}
		at += run + 1
	}
	return index
}

func (u *unit) defineSegment(table, offset uint32, refs []bytecode.Ref) {
	const activeInTable = 2
	a := u.entry(bytecode.SectionElement)
	a.number(activeInTable)
	a.number(table)
	a.i32(offset)
	a.op(bytecode.OpEnd)
	a.bytes(bytecode.KindFunc)
	a.number(uint32(len(refs)))
	for _, ref := range refs {
		a.number(u.function(uint32(ref - 1)))
	}
}

// defineMirrorWriter adds the function that [MirrorName] describes.
func (u *unit) defineMirrorWriter(table, directory uint32) {
	const offset, ref, count = 0, 1, 2
	body := asm{0} // no locals
	end := func() {
		body.get(offset)
		body.get(count)
		body.op(bytecode.OpI32Add)
		body.op(bytecode.OpTableSize, table)
	}
	end()
	body.op(bytecode.OpI32GtU)
	body.op(bytecode.OpIf, bytecode.EmptyBlock)
	body.op(bytecode.OpRefNull, uint32(bytecode.FuncRef))
	end()
	body.op(bytecode.OpI32Sub)
	body.op(bytecode.OpTableGrow, table)
	body.op(bytecode.OpDrop)
	body.op(bytecode.OpEnd)

	body.get(offset)
	body.get(ref)
	body.op(bytecode.OpTableGet, directory)
	body.get(count)
	body.op(bytecode.OpTableFill, table)
	body.op(bytecode.OpEnd)

	i32 := bytecode.I32
	u.define(MirrorName(table), u.typeOf(bytecode.FuncType{Params: []bytecode.ValueType{i32, i32, i32}}), body)
}
