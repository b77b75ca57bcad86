package bytecode

import (
	"cmp"
	"fmt"
)

// A Function is a validated body. Code that follows an unconditional branch in
// its block is left out.
type Function struct {
	Index  uint32
	Type   *FuncType
	Body   []byte
	Locals []ValueType // the parameters come first

	// Code starts with a block of no bytes, which the body's last end closes.
	// An instruction's index in it is called its position.
	Code []Instr

	// Operands is the most that its operand stack holds.
	Operands int

	targets   []uint32
	loopDepth int // the most loops that are nested
	forks     int // its blocks, branch targets, calls and fills

	// Liveness reuses these from one function to the next.
	sets     []LocalSet
	setSpace []uint64
}

// An Instr is one instruction. What A and B hold depends on Op:
//
//	block, loop, if   the positions of its end, and of its else or 0
//	else, end         the position of the instruction that opened it
//	br, br_if, return the position of the instruction that opened the target
//	br_table          see [Function.Targets]
//	any other         its indices, in the order of the binary format
//
// An index of a type is that of the first equal type.
type Instr struct {
	// Type is what it pops and pushes, leaving out the i32 that steers if,
	// br_if, br_table and call_indirect. For else and end it is the block's
	// type. A branch has the values that it carries as its parameters.
	Type *FuncType

	A, B       uint32
	Start, End uint32 // where its bytes are, in the body
	Height     uint32 // how many operands lie under those that it takes
	Op         Opcode
	Unreached  bool // an else or end that nothing falls into
}

// Immediates returns the bytes that follow an instruction's opcode.
func (f *Function) Immediates(in *Instr) []byte {
	r := reader{rest: f.Body[in.Start:in.End]}
	r.opcode()
	return r.rest
}

// Targets returns the positions of the instructions that opened the targets of
// a br_table. The last is its default.
func (f *Function) Targets(in *Instr) []uint32 { return f.targets[in.A:in.B] }

// Skip returns the label to which the if at a position goes when its condition
// is false: the position of its else, or else its own.
func (f *Function) Skip(at uint32) uint32 { return cmp.Or(f.Code[at].B, at) }

// Function validates and returns the body of a function that is not imported.
func (m *Module) Function(index uint32) (*Function, error) {
	v := validator{module: m}
	return &v.Function, v.validate(index)
}

// Walk validates every body, and calls visit with each. The function lasts only
// until visit returns.
func (m *Module) Walk(visit func(*Function) error) error {
	v := validator{module: m}
	for i := len(m.Imports); i < len(m.Funcs); i++ {
		err := v.validate(uint32(i))
		if err == nil {
			err = visit(&v.Function)
		}
		if err != nil {
			return fmt.Errorf("%w (in function %d)", err, i)
		}
	}
	return nil
}
