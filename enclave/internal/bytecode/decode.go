package bytecode

import "slices"

// The sections of a module.
const (
	SectionCustom = iota
	SectionType
	SectionImport
	SectionFunction
	SectionTable
	SectionMemory
	SectionGlobal
	SectionExport
	SectionStart
	SectionElement
	SectionCode
	SectionData
	sectionDataCount
	sectionTag
)

var sectionOrder = []byte{
	SectionType, SectionImport, SectionFunction, SectionTable, SectionMemory, SectionGlobal,
	SectionExport, SectionStart, SectionElement, sectionDataCount, SectionCode, SectionData,
}

// A decoder fills in a module, section by section.
type decoder struct {
	reader
	*Module
	bodies, refs int // read so far
}

// Decode reads a module and validates all but the bodies of its functions.
func Decode(module []byte) (*Module, error) {
	if err := checkHeader(module); err != nil {
		return nil, err
	}
	d := &decoder{Module: &Module{Exports: map[string]Export{}}}
	file, allowed := reader{rest: module[len(Header):]}, sectionOrder
	for len(file.rest) > 0 {
		id := file.byte()
		d.reader = reader{rest: file.sized()}
		switch at := slices.Index(allowed, id); {
		case id == SectionCustom:
			d.name()
		case id == sectionTag:
			d.fail(exceptions)
		case at < 0:
			d.fail(invalid("section %d is unknown, repeated or out of order", id))
		default:
			allowed = allowed[at+1:]
			if d.section(id); len(d.rest) > 0 {
				d.fail(errDamaged)
			}
		}
		if d.err != nil {
			file.fail(d.err)
		}
	}
	if len(d.Imports)+d.bodies != len(d.Funcs) || d.dataCount != nil && int64(*d.dataCount) != int64(len(d.Data)) {
		file.fail(errDamaged)
	}
	if file.err != nil {
		return nil, file.err
	}
	return d.Module, nil
}

func (d *decoder) section(id byte) {
	switch id {
	case SectionType:
		d.types()
	case SectionImport:
		d.vector(limitImports, d.functionImport)
	case SectionFunction:
		d.vector(limitFunctions, d.function)
	case SectionTable:
		d.vector(limitTables, d.table)
	case SectionMemory:
		d.vector(unlimited, d.memory)
	case SectionGlobal:
		d.vector(limitGlobals, d.global)
	case SectionExport:
		d.vector(limitExports, d.export)
	case SectionStart:
		d.start()
	case SectionElement:
		d.vector(limitSegments, d.elementSegment)
	case sectionDataCount:
		d.dataCount = new(d.uint32())
	case SectionCode:
		d.vector(limitFunctions, d.body)
	case SectionData:
		d.vector(limitSegments, d.dataSegment)
	}
}
