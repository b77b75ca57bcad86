package rewrite

import (
	"fmt"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// MaxPages is the most memory that a guest may have: 1 GiB.
const MaxPages = 1 << 14

// A Program is a valid module, with what must be known of all its functions
// before any one is rewritten. It is safe for concurrent use.
type Program struct {
	*bytecode.Module

	// FirstTables holds the tables as the active segments leave them.
	FirstTables [][]bytecode.Ref
	// ChangesTables is false if no instruction writes to a table.
	ChangesTables bool
	// GlobalWords has the mutable globals, with a vector as two i64.
	GlobalWords []bytecode.Global

	firstWord []uint32 // for each global that is mutable
	weights   []uint32 // for each function; 0 if it is quiet or imported
}

// Analyse validates a module, and prepares to rewrite it.
func Analyse(m *bytecode.Module) (*Program, error) {
	p := &Program{Module: m, weights: make([]uint32, len(m.Funcs))}
	calls := make(callGraph, len(m.Funcs))
	err := m.Walk(func(f *bytecode.Function) error {
		p.weights[f.Index] = weight(f)
		calls.add(f)
		for i := range f.Code {
			p.ChangesTables = p.ChangesTables || writesTable(f.Code[i].Op)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for f := range p.weights {
		if calls.quiet(uint32(f)) {
			p.weights[f] = 0
		}
	}
	p.layOutGlobals()
	if err := p.checkMemory(); err != nil {
		return nil, err
	}
	if err := p.fillTables(); err != nil {
		return nil, err
	}
	return p, nil
}

// Weight returns what a frame of the function adds to the depth of the stack.
func (p *Program) Weight(function uint32) uint32 { return p.weights[function] }

// mayStop reports whether the guest can stop before an instruction has ended.
func (p *Program) mayStop(in *bytecode.Instr) bool {
	if in.Op == bytecode.OpCall {
		return p.weights[in.A] > 0 || p.IsImport(in.A)
	}
	return in.Op == bytecode.OpCallIndirect
}

func writesTable(op bytecode.Opcode) bool {
	switch op {
	case bytecode.OpTableSet, bytecode.OpTableGrow, bytecode.OpTableFill, bytecode.OpTableCopy, bytecode.OpTableInit:
		return true
	}
	return false
}

// layOutGlobals splits vectors, because wazero gives a host only 64 bits of a global.
func (p *Program) layOutGlobals() {
	p.firstWord = make([]uint32, len(p.Globals))
	for i, g := range p.Globals {
		p.firstWord[i] = uint32(len(p.GlobalWords))
		switch {
		case !g.Mutable:
		case g.Type == bytecode.V128:
			for _, half := range g.Value {
				p.GlobalWords = append(p.GlobalWords, bytecode.Global{Type: bytecode.I64, Mutable: true, Value: [2]uint64{half}})
			}
		default:
			p.GlobalWords = append(p.GlobalWords, g)
		}
	}
}

func (p *Program) checkMemory() error {
	if err := p.CheckPages(MaxPages); err != nil {
		return err
	}
	for i, s := range p.Data {
		if s.Mode == bytecode.Active && uint64(s.Offset)+uint64(len(s.Bytes)) > uint64(p.Memory.Min)*bytecode.PageSize {
			return fmt.Errorf("the module cannot start: data segment %d does not fit in its memory", i)
		}
	}
	return nil
}

func (p *Program) fillTables() error {
	entries := 0
	for _, t := range p.Tables {
		if entries += int(t.Min); entries > bytecode.MaxTableEntries {
			return bytecode.LimitError{What: "entries in all tables", Limit: bytecode.MaxTableEntries}
		}
		p.FirstTables = append(p.FirstTables, make([]bytecode.Ref, t.Min))
	}
	for i, s := range p.Elements {
		if s.Mode != bytecode.Active {
			continue
		}
		table := p.FirstTables[s.Table]
		if uint64(s.Offset)+uint64(len(s.Refs)) > uint64(len(table)) {
			return fmt.Errorf("the module cannot start: element segment %d does not fit in its table", i)
		}
		copy(table[s.Offset:], s.Refs)
	}
	return nil
}
