package rewrite

import (
	"math"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// A Place is where a saved frame can be: at its function's entry, at a loop's
// header, or in a call.
type Place struct {
	Function uint32
	Offset   uint32 // of the loop or the call in the body, and 0 for the entry

	// Call is the instruction that the frame waits in, or nil.
	Call *bytecode.Instr
	// Values is what the frame holds: its operands from the bottom up, and
	// then its live locals. At the entry it is all the parameters.
	Values []Value

	position uint32
	locals   []uint32
}

// A Value describes an operand or a local in a saved frame.
type Value struct {
	Type bytecode.ValueType

	// loose is how the value is to be read for NaNs that are yet to be made canonical.
	loose bytecode.Floats
}

// Words returns how many 64-bit words a value of type t takes.
func Words(t bytecode.ValueType) int {
	if t == bytecode.V128 {
		return 2
	}
	return 1
}

// Words returns the size of a frame that is saved here.
func (p *Place) Words() (n int) {
	for _, v := range p.Values {
		n += Words(v.Type)
	}
	return n
}

// Key is the first word that a frame gives to [Save].
func (p *Place) Key() uint64 { return uint64(p.Function) | uint64(p.Offset)<<32 }

// Position tells a continuation to begin here.
func (p *Place) Position() uint32 { return p.position }

func (p *Place) operands() []Value { return p.Values[:len(p.Values)-len(p.locals)] }

// Mend makes canonical, in a frame's words, the NaNs that the code has left as
// the processor made them.
func (p *Place) Mend(words []uint64) {
	for _, v := range p.Values {
		n := Words(v.Type)
		for i, w := range words[:n] {
			switch v.loose {
			case bytecode.Floats32:
				words[i] = mend32(w>>32)<<32 | mend32(w&math.MaxUint32)
			case bytecode.Floats64:
				words[i] = mend64(w)
			}
		}
		words = words[n:]
	}
}

// Places returns all the places of a function, by rising offset. The first is its entry.
func (p *Program) Places(function uint32) ([]*Place, error) {
	if p.IsImport(function) {
		return []*Place{p.Entry(function)}, nil
	}
	f, err := p.Function(function)
	if err != nil {
		return nil, err
	}
	plan, err := p.plan(f, &budget{})
	if err != nil {
		return nil, err
	}
	return plan.places, nil
}

// Entry returns the place at a function's entry.
func (p *Program) Entry(function uint32) *Place {
	entry := &Place{Function: function}
	for i, param := range p.TypeOf(function).Params {
		entry.Values, entry.locals = append(entry.Values, Value{Type: param}), append(entry.locals, uint32(i))
	}
	return entry
}
