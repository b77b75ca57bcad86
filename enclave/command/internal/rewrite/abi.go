package rewrite

import (
	"slices"
	"strconv"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// The modules that rewritten code imports from. In the first two, a function's
// name is its index in decimal.
const (
	ServiceModule = "service" // the functions of [Services]
	HostModule    = "host"    // the original imports, with the counter added
	MainModule    = "main"    // for a continuation: the main module's instance
)

// The services, by index.
const (
	// Tick takes a counter that has run out, and gives the next.
	Tick = iota
	// Load gives the word at an index: of the frame that is being resumed, and
	// then of the results of the call that it was in.
	Load
	// Perform does an instruction. It takes three operands, the opcode, the
	// instruction's A and B, and the counter. It gives a result and the counter.
	Perform
	// Save takes one word, Save+1 takes two, and so on. A frame is its place's
	// key and then its values, over as many calls as that needs.
	Save
)

const maxSaveWords = 16

// Services returns the type of each service.
func Services() []bytecode.FuncType {
	i32, i64 := []bytecode.ValueType{bytecode.I32}, []bytecode.ValueType{bytecode.I64}
	types := []bytecode.FuncType{
		Tick:    {Params: i64, Results: i64},
		Load:    {Params: i32, Results: i64},
		Perform: Counted(bytecode.FuncType{Params: slices.Repeat(i32, 6), Results: i32}),
	}
	for words := 1; words <= maxSaveWords; words++ {
		types = append(types, bytecode.FuncType{Params: slices.Repeat(i64, words)})
	}
	return types
}

// Counted returns t with the counter as its last parameter and its last result.
func Counted(t bytecode.FuncType) bytecode.FuncType {
	return bytecode.FuncType{
		Params:  append(slices.Clip(t.Params), bytecode.I64),
		Results: append(slices.Clip(t.Results), bytecode.I64),
	}
}

// Padding returns the parameters that follow the counter in functions of a type.
// Their values are ignored.
//
// With references lowered to i32, two types could become one, and call_indirect
// would miss a mismatch. So a type with references is marked by its own index,
// spelt in binary with i32 and f32. Every other type ends in the counter's i64.
func (p *Program) Padding(typeIndex uint32) (padding []bytecode.ValueType) {
	t := &p.Types[typeIndex]
	if !slices.ContainsFunc(t.Params, bytecode.ValueType.IsRef) && !slices.ContainsFunc(t.Results, bytecode.ValueType.IsRef) {
		return nil
	}
	digits := [2]bytecode.ValueType{bytecode.I32, bytecode.F32}
	for n := typeIndex + 1; n > 0; n >>= 1 {
		padding = append(padding, digits[n&1])
	}
	return padding
}

// The names of exports.
const (
	MemoryName = "memory"
	// ContinuationName is that of a continuation's function. It takes the
	// counter and a [Place.Position], and gives what the original would.
	ContinuationName = "continue"
)

// FunctionName names a function of the original, by its index there.
func FunctionName(index uint32) string { return name("f", index) }

// GlobalName names one of [Program.GlobalWords].
func GlobalName(word uint32) string { return name("g", word) }

// MirrorName names the function that writes to the mirror of a table of
// functions, if [Program.ChangesTables]. It takes what table.fill takes, and
// first grows the mirror to fit.
func MirrorName(table uint32) string { return name("m", table) }

func tableName(table uint32) string { return name("t", table) }

func name(prefix string, index uint32) string { return prefix + strconv.FormatUint(uint64(index), 10) }
