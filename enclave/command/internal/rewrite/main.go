package rewrite

import (
	"fmt"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// Main returns the rewritten module. It has no data segments and no start
// function: both are left to the host, which skips them when it resumes.
func (p *Program) Main() ([]byte, error) {
	u := p.newUnit()
	firstImport := u.functionCount
	for i := range uint32(len(p.Imports)) {
		u.importFunction(HostModule, name("", i), u.typeOf(Counted(*p.TypeOf(i))))
	}
	first := u.functionCount
	u.function = func(i uint32) uint32 { return first + i }
	u.global = func(word uint32) uint32 { return word }

	for i := range uint32(len(p.Imports)) {
		u.defineThunk(i, firstImport+i)
	}
	b, growth := &budget{}, limitGrowth(p.CodeSize())
	err := p.Walk(func(f *bytecode.Function) error {
		plan, err := p.plan(f, b)
		if err != nil {
			return err
		}
		u.define(FunctionName(f.Index), u.functionType(p.Funcs[f.Index].Type), u.emit(plan, nil))
		if int64(len(u.sections[bytecode.SectionCode].asm)) > growth.Limit {
			return growth
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	u.defineMemory()
	u.defineGlobals()
	u.defineTables()
	main := u.encode()
	if err := p.checkWork(main); err != nil {
		return nil, fmt.Errorf("once it is metered, %w", err)
	}
	return main, nil
}

// checkWork applies the limits on compiling to what will really be compiled. So
// it also validates the rewriter's work, on the requester's machine.
func (p *Program) checkWork(main []byte) error {
	m, err := bytecode.Decode(main)
	if err != nil {
		return err
	}
	return m.CheckWork(p.CodeSize())
}

// defineThunk gives an import a body, so that all functions are alike to tables,
// continuations and the host.
func (u *unit) defineThunk(function, imported uint32) {
	body := asm{0} // no locals
	for param := range uint32(len(u.TypeOf(function).Params) + 1) {
		body.get(param)
	}
	body.op(bytecode.OpCall, imported)
	body.op(bytecode.OpEnd)
	u.define(FunctionName(function), u.functionType(u.Funcs[function].Type), body)
}

// MemoryLimits returns the least and the most pages that the guest can have.
func (p *Program) MemoryLimits() bytecode.Limits {
	if p.Memory == nil {
		return bytecode.Limits{}
	}
	return bytecode.Limits{Min: p.Memory.Min, Max: min(p.Memory.Max, MaxPages)}
}

func (u *unit) defineMemory() {
	u.entry(bytecode.SectionMemory).limits(u.MemoryLimits())
	u.export(MemoryName, bytecode.KindMemory, 0)
}

const mutable = 1

func (u *unit) defineGlobals() {
	for word, g := range u.GlobalWords {
		a := u.entry(bytecode.SectionGlobal)
		a.bytes(byte(Lower(g.Type)), mutable)
		a.constant(g.Type, g.Value)
		a.op(bytecode.OpEnd)
		u.export(GlobalName(uint32(word)), bytecode.KindGlobal, uint32(word))
	}
}
