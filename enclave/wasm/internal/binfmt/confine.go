// Package binfmt bounds what a WebAssembly module can make a runtime allocate.
//
// wazero limits linear memory, but it believes the counts that a module
// declares and lets tables grow without end, so a few bytes can ask for tens of
// gigabytes. This package checks only that; validation is left to wazero.
package binfmt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	maxTables         = 16
	maxTableEntries   = 1 << 20
	maxFunctionLocals = 50_000 // as in web browsers
	maxModuleLocals   = 1 << 24
)

const (
	magic           = "\x00asm"
	moduleHeader    = magic + "\x01\x00\x00\x00"
	componentLayer  = "\x01\x00"
	functionNamesID = 1
)

const (
	sectionCustom = iota
	sectionType
	sectionImport
	sectionFunction
	sectionTable
	sectionMemory
	sectionGlobal
	sectionExport
	sectionStart
	sectionElement
	sectionCode
	sectionData
	sectionDataCount
)

var errFeature = errors.New("the module is damaged, or uses a feature beyond WebAssembly 2.0, such as threads, exceptions or 64-bit memory")

// Confine returns a copy of module in which every table has a maximum size,
// and of the custom sections only the function names remain. It refuses a
// module that declares more than it holds, passes a limit, imports anything
// but functions, or starts with more than maxPages of memory.
func Confine(module []byte, maxPages uint32) ([]byte, error) {
	if err := checkHeader(module); err != nil {
		return nil, err
	}
	out := append(make([]byte, 0, len(module)), moduleHeader...)
	r := reader{rest: module[len(moduleHeader):]}
	for len(r.rest) > 0 {
		id, body := r.byte(), r.sized()
		section := reader{rest: body}
		switch id {
		case sectionCustom:
			if body = functionNames(body); body == nil {
				continue
			}
		case sectionTable:
			body = section.confineTables()
		default:
			section.walk(id, maxPages)
		}
		if id != sectionCustom && len(section.rest) > 0 {
			section.fail(errDamaged)
		}
		if section.err != nil {
			r.fail(section.err)
		}
		out = appendSized(append(out, id), body)
	}
	if r.err != nil {
		return nil, r.err
	}
	return out, nil
}

func checkHeader(module []byte) error {
	text := bytes.TrimLeft(module, "\ufeff \t\r\n")
	switch {
	case bytes.HasPrefix(module, []byte(moduleHeader)):
		return nil
	case len(module) == 0:
		return errors.New("the file is empty, not WebAssembly")
	case bytes.HasPrefix(text, []byte("(module")), bytes.HasPrefix(text, []byte(";;")):
		return errors.New("the file is WebAssembly text: assemble it with wat2wasm")
	case bytes.HasPrefix(module, []byte("\x7fELF")), bytes.HasPrefix(module, []byte("\xcf\xfa\xed\xfe")):
		return errors.New("the file is a native executable, not WebAssembly")
	case !bytes.HasPrefix(module, []byte(magic)):
		return errors.New("the file is not WebAssembly")
	case len(module) < len(moduleHeader):
		return errDamaged
	case string(module[6:8]) == componentLayer:
		return errors.New("the file is a WebAssembly component (WASI preview 2 or later), not a core module")
	}
	return fmt.Errorf("the module has the unknown WebAssembly version %d", binary.LittleEndian.Uint32(module[4:]))
}

// confineTables returns the table section with a maximum on every table.
func (r *reader) confineTables() []byte {
	var tables []byte
	var count byte
	r.vector(func() {
		element := r.byte()
		if element != typeFuncRef && element != typeExternRef {
			r.fail(errFeature)
		}
		least, most := r.limits()
		if count++; count > maxTables || least > maxTableEntries {
			r.fail(fmt.Errorf("the module passes the limit of %d tables of %d entries", maxTables, maxTableEntries))
		}
		tables = append(tables, element, limitsWithMax)
		tables = binary.AppendUvarint(tables, uint64(least))
		tables = binary.AppendUvarint(tables, uint64(min(most, maxTableEntries)))
	})
	return append([]byte{count}, tables...)
}

// functionNames cuts a custom section down to the names that a trap's stack
// trace shows. It returns nil if there are none, or they are damaged.
func functionNames(custom []byte) []byte {
	r := reader{rest: custom}
	name := r.sized()
	for string(name) == "name" && len(r.rest) > 0 {
		id, body := r.byte(), r.sized()
		if id != functionNamesID {
			continue
		}
		names := reader{rest: body}
		names.vector(func() { names.uint32(); names.sized() })
		if names.err == nil && len(names.rest) == 0 {
			return appendSized(append(appendSized(nil, name), id), body)
		}
	}
	return nil
}
