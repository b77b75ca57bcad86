package rewrite

import "github.com/airtnt/airtnt/enclave/internal/bytecode"

// A unit is a module that is being written: the main one, or a continuation.
type unit struct {
	*Program
	sections [bytecode.SectionData + 1]section

	typeIndex     map[string]uint32 // by encoding
	functionTypes map[uint32]uint32 // by the original's index
	functionCount uint32            // imported or defined so far

	// These give the unit's index for a function of the original, and for one
	// of its GlobalWords.
	function, global func(uint32) uint32
}

// A section is a vector of entries.
type section struct {
	asm
	entries uint32
}

func (p *Program) newUnit() *unit {
	u := &unit{Program: p, typeIndex: map[string]uint32{}, functionTypes: map[uint32]uint32{}}
	for i, t := range Services() {
		u.importFunction(ServiceModule, name("", uint32(i)), u.typeOf(t))
	}
	return u
}

// entry counts a new entry of a section, and returns where to write it.
func (u *unit) entry(id int) *asm {
	u.sections[id].entries++
	return &u.sections[id].asm
}

func (u *unit) typeOf(t bytecode.FuncType) uint32 {
	encoded := asm{bytecode.FuncTypeTag}
	encoded.types(t.Params)
	encoded.types(t.Results)
	i, known := u.typeIndex[string(encoded)]
	if !known {
		i = uint32(len(u.typeIndex))
		u.typeIndex[string(encoded)] = i
		u.entry(bytecode.SectionType).bytes(encoded...)
	}
	return i
}

// functionType returns the type of rewritten functions that had the given type.
func (u *unit) functionType(original uint32) uint32 {
	i, known := u.functionTypes[original]
	if !known {
		t := Counted(u.Types[original])
		t.Params = append(t.Params, u.Padding(original)...)
		i = u.typeOf(t)
		u.functionTypes[original] = i
	}
	return i
}

// importOf starts an import, and returns where to write its type.
func (u *unit) importOf(module, name string, kind byte) *asm {
	a := u.entry(bytecode.SectionImport)
	a.sized([]byte(module))
	a.sized([]byte(name))
	a.bytes(kind)
	return a
}

func (u *unit) importFunction(module, name string, typeIndex uint32) uint32 {
	u.importOf(module, name, bytecode.KindFunc).number(typeIndex)
	u.functionCount++
	return u.functionCount - 1
}

// define adds a function, and exports it. No import may follow.
func (u *unit) define(name string, typeIndex uint32, body []byte) {
	u.entry(bytecode.SectionFunction).number(typeIndex)
	u.entry(bytecode.SectionCode).sized(body)
	u.export(name, bytecode.KindFunc, u.functionCount)
	u.functionCount++
}

func (u *unit) export(name string, kind byte, index uint32) {
	a := u.entry(bytecode.SectionExport)
	a.sized([]byte(name))
	a.bytes(kind)
	a.number(index)
}

func (u *unit) encode() []byte {
	out := asm(bytecode.Header)
	for id, s := range u.sections {
		if s.entries == 0 {
			continue
		}
		var count asm
		count.number(s.entries)
		out.bytes(byte(id))
		out.number(uint32(len(count) + len(s.asm)))
		out.bytes(count...)
		out.bytes(s.asm...)
	}
	return out
}
