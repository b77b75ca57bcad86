package engine

import (
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// Resume returns an instance that goes on from what [Instance.AppendSaved] gave.
// Its memory has the saved size and is all zero, for the caller to fill.
//
// The bytes may be a stranger's. If they are accepted, every value has the type
// that the code expects, so the guest can only compute something else.
func (m *Module) Resume(h Host, saved []byte) (*Instance, error) {
	s, err := m.parse(saved)
	if err != nil {
		return nil, err
	}
	in, err := m.instantiate(h, s.pages)
	if err != nil {
		return nil, err
	}
	in.fuel, in.passed, in.dropped, in.results = s.fuel, s.fuel, s.dropped, s.results
	for i, word := range s.globals {
		in.global(i).Set(word)
	}
	for i, refs := range s.tables {
		if refs == nil {
			continue
		}
		in.tables[i] = table{refs: refs}
		if err := in.mirror(uint32(i), 0, refs); err != nil {
			in.Close()
			return nil, err
		}
	}
	for _, f := range s.frames {
		in.push(f)
	}
	return in, nil
}

// An execution is saved bytes that have been checked against their module.
type execution struct {
	fuel    uint64
	pages   uint32
	globals []uint64
	dropped []bool
	tables  [][]bytecode.Ref // nil for one that is as it began
	frames  []frame
	results []uint64
}

func (m *Module) parse(saved []byte) (*execution, error) {
	r, s := &savedReader{Module: m, rest: saved}, &execution{}
	if version := r.word(); version != Version {
		r.fail("it has version %d, and this build knows only %d", version, Version)
	}
	s.fuel = r.number("the fuel", 0, maxFuel)
	s.pages = uint32(r.number("the number of pages", uint64(m.MemoryLimits().Min), uint64(m.MemoryLimits().Max)))
	for _, g := range m.GlobalWords {
		s.globals = r.appendValue(s.globals, g.Type)
	}
	s.dropped, s.tables, s.frames = r.dropped(), r.tables(), r.frames()
	if r.err == nil {
		s.results = r.results(s.frames[len(s.frames)-1])
	}
	if len(r.rest) > 0 {
		r.fail("%d bytes are left over", len(r.rest))
	}
	return s, r.err
}

func (r *savedReader) dropped() []bool {
	var passive []bool
	for _, s := range r.Elements {
		passive = append(passive, s.Mode == bytecode.Passive)
	}
	for _, s := range r.Data {
		passive = append(passive, s.Mode == bytecode.Passive)
	}
	dropped, next := make([]bool, len(passive)), uint64(0)
	for range r.number("the number of dropped segments", 0, uint64(len(passive))) {
		segment := r.number("a dropped segment", next, uint64(len(passive)-1))
		if r.err != nil || !passive[segment] {
			r.fail("segment %d cannot be dropped", segment)
			break
		}
		dropped[segment], next = true, segment+1
	}
	return dropped
}

func (r *savedReader) tables() (tables [][]bytecode.Ref) {
	spare := uint64(bytecode.MaxTableEntries)
	for _, t := range r.Tables {
		spare -= uint64(t.Min)
	}
	for i, t := range r.Tables {
		var refs []bytecode.Ref
		size := r.number("a table's size", 0, min(uint64(t.Max), uint64(t.Min)+spare))
		for uint64(len(refs)) < size && r.err == nil {
			refs = append(refs, bytecode.Ref(r.value(t.Type)))
		}
		if size > 0 {
			if !r.ChangesTables || size < uint64(t.Min) || slices.Equal(refs, r.FirstTables[i]) {
				r.fail("table %d cannot have changed so", i)
			}
			spare -= size - uint64(t.Min)
		}
		tables = append(tables, refs)
	}
	return tables
}

func (r *savedReader) frames() (frames []frame) {
	var depth uint32
	for range r.number("the number of frames", 1, maxDepth) {
		place, err := r.place(r.word())
		if err != nil {
			r.fail("%v", err)
		} else if depth += r.Weight(place.Function); depth > maxDepth {
			r.fail("its stack is too deep")
		} else if len(frames) > 0 && !r.awaits(frames, place.Function) {
			r.fail("frame %d is not one that the frame under it can have called", len(frames))
		}
		if r.err != nil {
			return nil
		}
		f := frame{place: place}
		for _, v := range place.Values {
			f.words = r.appendValue(f.words, v.Type)
		}
		frames = append(frames, f)
	}
	return frames
}

// awaits reports whether the innermost of frames can be waiting for a function.
func (m *Module) awaits(frames []frame, function uint32) bool {
	switch top := frames[len(frames)-1].place; {
	case top.Call == nil:
		return len(frames) == 1 && top.Offset == 0 && m.Module.Start != nil && *m.Module.Start == function
	case top.Call.Op == bytecode.OpCall:
		return top.Call.A == function
	default:
		return top.Call.A == m.Funcs[function].Type
	}
}

// results reads those of the host call that the innermost frame is in, if any.
func (r *savedReader) results(top frame) (words []uint64) {
	call := top.place.Call
	if call == nil {
		return nil
	}
	if call.Op == bytecode.OpCall && !r.IsImport(call.A) {
		r.fail("its innermost frame waits for a function that has no frame")
	}
	for _, t := range call.Type.Results {
		words = r.appendValue(words, t)
	}
	return words
}
