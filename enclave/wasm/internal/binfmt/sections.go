package binfmt

import (
	"fmt"
	"math"
)

const (
	typeFunc      = 0x60
	typeExternRef = 0x6f
	typeFuncRef   = 0x70
	typeV128      = 0x7b // the number types lie between this
	typeI32       = 0x7f // and this

	limitsNoMax   = 0
	limitsWithMax = 1

	importFunction = 0
)

// walk reads a section to its end, which shows that every count and length in
// it is backed by bytes.
func (r *reader) walk(id byte, maxPages uint32) {
	switch id {
	case sectionType:
		r.vector(r.functionType)
	case sectionImport:
		r.vector(r.functionImport)
	case sectionFunction:
		r.vector(r.skipNumber)
	case sectionMemory:
		r.vector(func() { r.memory(maxPages) })
	case sectionGlobal:
		r.vector(func() { r.valueType(); r.byte(); r.constant() })
	case sectionExport:
		r.vector(func() { r.sized(); r.byte(); r.uint32() })
	case sectionStart, sectionDataCount:
		r.uint32()
	case sectionElement:
		r.vector(r.elementSegment)
	case sectionCode:
		r.code()
	case sectionData:
		r.vector(r.dataSegment)
	default:
		r.fail(errFeature)
	}
}

func (r *reader) valueType() {
	if t := r.byte(); t != typeFuncRef && t != typeExternRef && (t < typeV128 || t > typeI32) {
		r.fail(errFeature)
	}
}

func (r *reader) functionType() {
	if r.byte() != typeFunc {
		r.fail(errFeature)
	}
	r.vector(r.valueType)
	r.vector(r.valueType)
}

func (r *reader) functionImport() {
	from, name := r.sized(), r.sized()
	if r.byte() != importFunction {
		r.fail(fmt.Errorf("the module imports %.100q from %.100q, but an enclave provides only functions", name, from))
	}
	r.uint32()
}

func (r *reader) limits() (least, most uint32) {
	switch r.byte() {
	case limitsNoMax:
		return r.uint32(), math.MaxUint32
	case limitsWithMax:
		return r.uint32(), r.uint32()
	}
	r.fail(errFeature)
	return 0, 0
}

func (r *reader) memory(maxPages uint32) {
	const pagesPerMiB = 16
	if pages, _ := r.limits(); pages > maxPages {
		r.fail(fmt.Errorf("the module starts with %d pages of memory, and the limit is %d (%d MiB)", pages, maxPages, maxPages/pagesPerMiB))
	}
}

// constant reads a constant expression: one instruction, then end.
func (r *reader) constant() {
	switch r.byte() {
	case 0x41, 0x42, 0x23, 0xd0, 0xd2: // i32.const, i64.const, global.get, ref.null, ref.func
		r.skipNumber()
	case 0x43: // f32.const
		r.take(4)
	case 0x44: // f64.const
		r.take(8)
	case 0xfd: // v128.const
		r.skipNumber()
		r.take(16)
	default:
		r.fail(errFeature)
	}
	if r.byte() != 0x0b {
		r.fail(errFeature)
	}
}

// The flags of element and data segments.
const (
	segmentPassive     = 1 << iota // it has no offset
	segmentIndexed                 // if active, it names its table or memory
	segmentExpressions             // its elements are expressions, not function indices
)

// segmentPlace reads a segment's flags, and where it goes.
func (r *reader) segmentPlace() (flags uint32) {
	if flags = r.uint32(); flags&segmentPassive == 0 {
		if flags&segmentIndexed != 0 {
			r.uint32()
		}
		r.constant()
	}
	return flags
}

func (r *reader) elementSegment() {
	flags := r.segmentPlace()
	typed := flags&(segmentPassive|segmentIndexed) != 0
	if flags&segmentExpressions != 0 {
		if typed {
			r.valueType()
		}
		r.vector(r.constant)
		return
	}
	if typed {
		r.byte()
	}
	r.vector(r.skipNumber)
}

func (r *reader) dataSegment() {
	r.segmentPlace()
	r.sized()
}

func (r *reader) code() {
	var inModule uint64
	r.vector(func() {
		var inFunction uint64
		body := reader{rest: r.sized()}
		body.vector(func() {
			inFunction += uint64(body.uint32())
			body.valueType()
		})
		if body.err != nil {
			r.fail(body.err)
		}
		if inModule += inFunction; inFunction > maxFunctionLocals || inModule > maxModuleLocals {
			r.fail(fmt.Errorf("the module passes the limit of %d locals in a function, or %d in all", maxFunctionLocals, maxModuleLocals))
		}
	})
}
