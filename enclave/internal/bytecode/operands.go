package bytecode

// anyType is the type of an operand that unreachable code takes from nowhere.
const anyType ValueType = 0

// simpleTypes holds, for each value type, the types of instructions that work
// on any value. They are shared, so that validating allocates nothing.
var simpleTypes [I32 + 1]struct{ give, take, pass, choose, test, load, store, grow, fill FuncType }

func init() {
	for t := range typeNames {
		s, one := &simpleTypes[t], []ValueType{t}
		s.give = FuncType{Results: one}
		s.take = FuncType{Params: one}
		s.pass = FuncType{one, one}
		s.choose = FuncType{[]ValueType{t, t, I32}, one}
		s.test = FuncType{one, []ValueType{I32}}
		s.load = FuncType{[]ValueType{I32}, one}
		s.store = FuncType{Params: []ValueType{I32, t}}
		s.grow = FuncType{[]ValueType{t, I32}, []ValueType{I32}}
		s.fill = FuncType{Params: []ValueType{I32, t, I32}}
	}
}

// pop takes an operand of the given type, or of any, and returns its type.
func (v *validator) pop(want ValueType) ValueType {
	b := v.innermost()
	if len(v.stack) == b.height {
		if !b.ended {
			v.fail(invalid("an operand is missing"))
		}
		return anyType
	}
	have := v.stack[len(v.stack)-1]
	v.stack = v.stack[:len(v.stack)-1]
	if have != want && have != anyType && want != anyType {
		v.fail(invalid("an operand is %s, and must be %s", have, want))
	}
	return have
}

func (v *validator) popAll(types []ValueType) {
	v.count(len(types))
	for i := len(types) - 1; i >= 0; i-- {
		v.pop(types[i])
	}
}

// peekAll checks the top operands, and leaves them.
func (v *validator) peekAll(types []ValueType) {
	before := v.stack
	v.popAll(types)
	v.stack = before
}

func (v *validator) push(types ...ValueType) {
	v.count(len(types))
	v.stack = append(v.stack, types...)
	if int64(len(v.stack)) > limitOperands.Limit {
		v.fail(limitOperands)
	}
	if v.reachable() {
		v.Operands = max(v.Operands, len(v.stack))
	}
}

// count bounds the time of validating: two bytes can move a thousand operands.
func (v *validator) count(operands int) {
	if v.moved += int64(operands); v.moved > limitMoves.Limit {
		v.fail(limitMoves)
	}
}

// apply gives an instruction its type, and its effect on the stack.
func (v *validator) apply(in *Instr, t *FuncType) {
	v.popAll(t.Params)
	in.Type, in.Height = t, uint32(len(v.stack))
	v.push(t.Results...)
}
