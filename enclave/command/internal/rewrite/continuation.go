package rewrite

import (
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// Continuation returns a module that can resume frames of a function at the
// places with the given offsets, of which the entry is not one. It is to be
// linked to an instance of [Program.Main].
func (p *Program) Continuation(function uint32, offsets []uint32) ([]byte, error) {
	f, err := p.Function(function)
	if err != nil {
		return nil, err
	}
	plan, err := p.plan(f, &budget{})
	if err != nil {
		return nil, err
	}
	offsets = slices.Sorted(slices.Values(offsets))
	resumed := slices.DeleteFunc(slices.Clone(plan.places[1:]), func(place *Place) bool {
		_, wanted := slices.BinarySearch(offsets, place.Offset)
		return !wanted
	})

	u := p.newUnit()
	u.importMain()
	body := u.emit(plan, resumed)
	t := bytecode.FuncType{Params: []bytecode.ValueType{bytecode.I64, bytecode.I32}, Results: Counted(*f.Type).Results}
	u.define(ContinuationName, u.typeOf(t), body)
	return u.encode(), nil
}

// importMain imports the memory and the tables now, and functions and globals
// when the code first names them.
func (u *unit) importMain() {
	u.importOf(MainModule, MemoryName, bytecode.KindMemory).limits(bytecode.Limits{Max: MaxPages})
	for i := range uint32(len(u.Tables)) {
		a := u.importOf(MainModule, tableName(i), bytecode.KindTable)
		a.bytes(byte(bytecode.FuncRef))
		a.limits(bytecode.Limits{Max: bytecode.MaxTableEntries})
	}

	functions, globals := map[uint32]uint32{}, map[uint32]uint32{}
	u.function = func(i uint32) uint32 {
		if _, known := functions[i]; !known {
			functions[i] = u.importFunction(MainModule, FunctionName(i), u.functionType(u.Funcs[i].Type))
		}
		return functions[i]
	}
	u.global = func(word uint32) uint32 {
		if _, known := globals[word]; !known {
			u.importOf(MainModule, GlobalName(word), bytecode.KindGlobal).bytes(byte(Lower(u.GlobalWords[word].Type)), mutable)
			globals[word] = uint32(len(globals))
		}
		return globals[word]
	}
}
