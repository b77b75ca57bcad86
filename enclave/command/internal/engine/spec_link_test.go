package engine

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

var errShared = errors.New("the module shares its state with another")

// imports returns the functions that a script's next module can import.
func (s *script) imports() (provided []Import, host hostFunc) {
	var serve []func(in *Instance, stack []uint64)
	for name, params := range map[string][]ValueType{
		"print": nil, "print_i32": {I32}, "print_i64": {I64}, "print_f32": {bytecode.F32}, "print_f64": {bytecode.F64},
		"print_i32_f32": {I32, bytecode.F32}, "print_f64_f64": {bytecode.F64, bytecode.F64},
	} {
		provided, serve = append(provided, Import{Module: "spectest", Name: name, Params: params}), append(serve, func(*Instance, []uint64) {})
	}
	for module, j := range s.registered {
		if j == nil {
			continue
		}
		for name, export := range j.module.Exports {
			if export.Kind != bytecode.KindFunc {
				continue
			}
			t := j.module.TypeOf(export.Index)
			provided = append(provided, Import{module, name, t.Params, t.Results})
			serve = append(serve, func(in *Instance, stack []uint64) {
				j.call(export.Index, slices.Clone(stack[:len(t.Params)]))
				if ending := j.finish(); ending.Trap != "" {
					in.Trap(ending.Trap)
				}
				copy(stack, j.results)
			})
		}
	}
	return provided, func(in *Instance, function int, stack []uint64) { serve[function](in, stack) }
}

func (s *script) instantiate(module []byte) (*job, error) {
	module, sharers := inlineImports(module)
	for _, name := range sharers {
		s.spoilt[s.registered[name]] = true
	}
	if sharers != nil {
		return nil, errShared
	}
	provided, host := s.imports()
	m, err := compileAny(module, provided, s.options)
	if err != nil {
		return nil, err
	}
	s.t.Cleanup(m.Close)
	j := start(s.t, m, host)
	if ending := s.finish(j, false); ending.Trap != "" {
		return nil, fmt.Errorf("it cannot start: %s", ending.Trap)
	}
	return j, nil
}

// shares reports whether a guest's results depend on a module that was left out.
func (s *script) shares(j *job) bool {
	if j == nil || s.spoilt[j] {
		return true
	}
	return slices.ContainsFunc(j.module.Imports, func(i bytecode.Import) bool {
		return i.Module != "spectest" && s.spoilt[s.registered[i.Module]]
	})
}

// spectestState defines what the module "spectest" exports besides functions.
var spectestState = map[string]string{
	"table":      "\x70\x01\x0a\x14",
	"memory":     "\x01\x01\x02",
	"global_i32": "\x7f\x00\x41\x9a\x05\x0b",
	"global_i64": "\x7e\x00\x42\x9a\x05\x0b",
	"global_f32": "\x7d\x00\x43\x66\xa6\x26\x44\x0b",
	"global_f64": "\x7c\x00\x44\xcd\xcc\xcc\xcc\xcc\xd4\x84\x40\x0b",
}

// inlineImports makes a valid module define the state that it imports from
// "spectest". It also lists the other modules from which it imports any.
func inlineImports(module []byte) (inlined []byte, sharers []string) {
	const dataCount = 12
	sections := map[byte][]byte{}
	for r := bytes.NewBuffer(module[len(bytecode.Header):]); r.Len() > 0; {
		id, _ := r.ReadByte()
		sections[id] = r.Next(number(r))
	}
	prepend := func(id byte, entry []byte) {
		r := bytes.NewBuffer(sections[id])
		sections[id] = slices.Concat(binary.AppendUvarint(nil, uint64(number(r)+1)), entry, r.Bytes())
	}

	type imported struct {
		section byte
		entry   []byte
	}
	var imports []imported
	var constants [][]byte
	r := bytes.NewBuffer(sections[bytecode.SectionImport])
	for range number(r) {
		entry := r.Bytes()
		from, name, kind := string(r.Next(number(r))), r.Next(number(r)), number(r)
		skipImportType(r, kind)
		if kind == bytecode.KindFunc {
			imports = append(imports, imported{bytecode.SectionImport, entry[:len(entry)-r.Len()]})
			continue
		}
		if from != "spectest" {
			sharers = append(sharers, from)
			continue
		}
		definition := []byte(spectestState[string(name)])
		imports = append(imports, imported{byte(bytecode.SectionFunction + kind), definition})
		if kind == bytecode.KindGlobal {
			constants = append(constants, definition[2:])
		}
	}
	if !slices.ContainsFunc(imports, func(i imported) bool { return i.section != bytecode.SectionImport }) {
		return module, sharers
	}

	for i, constant := range constants {
		for _, id := range []byte{bytecode.SectionGlobal, bytecode.SectionElement, bytecode.SectionData} {
			sections[id] = bytes.ReplaceAll(sections[id], []byte{byte(bytecode.OpGlobalGet), byte(i), byte(bytecode.OpEnd)}, constant)
		}
	}
	delete(sections, bytecode.SectionImport)
	for _, i := range slices.Backward(imports) {
		prepend(i.section, i.entry)
	}
	inlined = []byte(bytecode.Header)
	for _, id := range []byte{1, 2, 3, 4, 5, 6, 7, 8, 9, dataCount, 10, 11} {
		if len(sections[id]) > 0 {
			inlined = append(binary.AppendUvarint(append(inlined, id), uint64(len(sections[id]))), sections[id]...)
		}
	}
	return inlined, sharers
}

func skipImportType(r *bytes.Buffer, kind int) {
	if kind != bytecode.KindMemory {
		number(r) // a type
	}
	switch kind {
	case bytecode.KindGlobal:
		number(r)
	case bytecode.KindTable, bytecode.KindMemory:
		for range 1 + number(r) {
			number(r)
		}
	}
}

// number reads an integer, or 0 at the end.
func number(r *bytes.Buffer) int {
	n, _ := binary.ReadUvarint(r)
	return int(n)
}
