package bytecode

// The flags of element and data segments.
const (
	segmentInactive    = 1 << iota // it has no offset
	segmentIndexed                 // if active, it names its table or memory; if not, it is declarative
	segmentExpressions             // its elements are expressions, not function indices
)

func (d *decoder) elementSegment() {
	flags, s := d.uint32(), ElementSegment{Type: FuncRef}
	if flags >= 2*segmentExpressions {
		d.fail(errDamaged)
	}
	place := flags &^ segmentExpressions
	switch place {
	case segmentInactive:
		s.Mode = Passive
	case segmentInactive | segmentIndexed:
		s.Mode = Declarative
	case segmentIndexed:
		s.Table = d.uint32()
	}
	if s.Mode == Active {
		s.Offset = uint32(d.constant(I32)[0])
	}

	element := d.declare
	if flags&segmentExpressions != 0 {
		element = func() Ref { return Ref(d.constant(s.Type)[0]) }
		if place != 0 {
			s.Type = d.refType()
		}
	} else if place != 0 && d.byte() != KindFunc {
		d.fail(errDamaged)
	}
	d.vector(unlimited, func() {
		s.Refs = append(s.Refs, element())
		if d.refs++; int64(d.refs) > limitElements.Limit {
			d.fail(limitElements)
		}
	})

	if s.Mode == Active && (int64(s.Table) >= int64(len(d.Tables)) || d.Tables[s.Table].Type != s.Type) {
		d.fail(invalid("an element segment needs a table %d of %s", s.Table, s.Type))
	}
	d.Elements = append(d.Elements, s)
}

func (d *decoder) dataSegment() {
	var s DataSegment
	switch d.uint32() {
	case 0:
	case segmentInactive:
		s.Mode = Passive
	case segmentIndexed:
		d.index(d.memories(), "memory")
	default:
		d.fail(errDamaged)
	}
	if s.Mode == Active {
		if d.Memory == nil {
			d.fail(invalid("a data segment needs a memory"))
		}
		s.Offset = uint32(d.constant(I32)[0])
	}
	s.Bytes = d.sized()
	d.Data = append(d.Data, s)
}

// declare reads a function's index, and allows the code to take its reference.
func (d *decoder) declare() Ref {
	f, ok := d.index(len(d.Funcs), "function")
	if ok {
		d.Funcs[f].declared = true
	}
	return Ref(f + 1)
}

// constant evaluates a constant expression, and returns its bits.
func (d *decoder) constant(want ValueType) (bits [2]uint64) {
	var have ValueType
	switch d.opcode() {
	case OpI32Const:
		have, bits[0] = I32, uint64(uint32(d.signed(32)))
	case OpI64Const:
		have, bits[0] = I64, uint64(d.signed(64))
	case OpF32Const:
		have, bits[0] = F32, d.fixed(4)
	case OpF64Const:
		have, bits[0] = F64, d.fixed(8)
	case OpV128Const:
		have, bits[0], bits[1] = V128, d.fixed(8), d.fixed(8)
	case OpRefNull:
		have = d.refType()
	case OpRefFunc:
		have, bits[0] = FuncRef, uint64(d.declare())
	case OpGlobalGet: // in 2.0 it reads only an imported global
		d.fail(extendedConsts)
	case 0xfb:
		d.fail(garbageCollected)
	}
	if have == 0 {
		d.fail(invalid("an expression is not constant"))
	} else if d.opcode() != OpEnd {
		d.fail(extendedConsts)
	} else if have != want {
		d.fail(invalid("a constant is %s, and must be %s", have, want))
	}
	return bits
}
