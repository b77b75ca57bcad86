package bytecode

import (
	"encoding/binary"
	"fmt"
)

const functionNamesID = 1

// Confine prepares a module that is to run as it is, not rewritten. It refuses
// what [Decode] and [Module.CheckWork] refuse, and a module that starts with
// more than maxPages of memory.
//
// It returns a copy in which every table has a maximum size, since wazero lets
// tables grow without end. Of the custom sections only the function names remain.
func Confine(module []byte, maxPages uint32) ([]byte, error) {
	m, err := Decode(module)
	if err != nil {
		return nil, err
	}
	if err := m.CheckPages(maxPages); err != nil {
		return nil, err
	}
	if err := m.CheckWork(m.CodeSize()); err != nil {
		return nil, err
	}
	out := append(make([]byte, 0, len(module)), Header...)
	for r := (reader{rest: module[len(Header):]}); len(r.rest) > 0; {
		id, body := r.byte(), r.sized()
		switch id {
		case SectionCustom:
			if body = functionNames(body); body == nil {
				continue
			}
		case SectionTable:
			body = m.boundedTables()
		}
		out = appendSized(append(out, id), body)
	}
	return out, nil
}

// CheckPages refuses a module that starts with more memory than a limit.
func (m *Module) CheckPages(limit uint32) error {
	const pagesPerMiB = 1 << 20 / PageSize
	if m.Memory != nil && m.Memory.Min > limit {
		return fmt.Errorf("the module starts with %d pages of memory, and the limit is %d (%d MiB)", m.Memory.Min, limit, limit/pagesPerMiB)
	}
	return nil
}

func (m *Module) boundedTables() []byte {
	section := []byte{byte(len(m.Tables))}
	for _, t := range m.Tables {
		section = Limits{t.Min, min(t.Max, MaxTableEntries)}.Append(append(section, byte(t.Type)))
	}
	return section
}

// Append adds the limits to b, in the binary format.
func (l Limits) Append(b []byte) []byte {
	const hasMax = 1
	return binary.AppendUvarint(binary.AppendUvarint(append(b, hasMax), uint64(l.Min)), uint64(l.Max))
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
		names.vector(unlimited, func() { names.uint32(); names.sized() })
		if names.err == nil && len(names.rest) == 0 {
			return appendSized(append(appendSized(nil, name), id), body)
		}
	}
	return nil
}

func appendSized(buf, b []byte) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(b))), b...)
}
