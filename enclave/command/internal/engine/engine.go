// Package engine runs a WASI command on wazero so that it can be paid for and
// moved: it counts fuel, pauses on demand, and saves the execution as bytes from
// which any other processor goes on in just the same way.
//
// [Compile] a module once, and [Module.Start] or [Module.Resume] instances of it.
// The caller supplies the imported functions, and keeps the linear memory itself
// when it saves an instance. docs/metering.md specifies fuel and the saved bytes,
// and package rewrite explains how the guest's code takes part.
package engine

import (
	"errors"
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
	"github.com/airtnt/airtnt/enclave/internal/bytecode"
	"github.com/airtnt/airtnt/enclave/program"
)

// Version changes with anything that a guest's fuel or saved bytes depend on.
const Version = 1

const (
	// Cycle is the fuel of one cycle.
	Cycle = 1_000_000
	// PageSize is the unit of linear memory, in bytes.
	PageSize = bytecode.PageSize
	// MaxMemory is the most linear memory that a guest may have, in bytes.
	MaxMemory = rewrite.MaxPages * PageSize
	// MaxSaved is more than any saved execution takes: 64 MiB for the deepest
	// stack of vectors, and 8 MiB for the largest tables.
	MaxSaved = 80 << 20

	maxDepth = 1 << 22 // the weight of all frames
	maxFuel  = 1 << 62 // a century's worth; it keeps sums from overflowing
)

// ErrOutOfMemory means that the host lacks memory. The guest never sees that.
var ErrOutOfMemory = program.ErrHostMemory

// ValueType is the type of a parameter or a result.
type ValueType = bytecode.ValueType

// The types that WASI uses.
const (
	I32 = bytecode.I32
	I64 = bytecode.I64
)

// An Import is a function that the host provides. It cannot use vectors.
type Import struct {
	Module, Name    string
	Params, Results []ValueType
}

// A Host serves one instance's calls to imported functions.
type Host interface {
	// Call runs the function with that index among those provided. It finds the
	// arguments in stack, and leaves the results there.
	Call(in *Instance, function int, stack []uint64)
}

// Check reports why a module cannot run as a command. It makes no machine code.
func Check(module []byte, provided []Import) error {
	_, err := prepare(module, provided, checkCommand)
	return err
}

// prepared is a module that has passed every check.
type prepared struct {
	*rewrite.Program
	rewritten []byte
	provided  []int // for each import, its index among those provided
}

func prepare(module []byte, provided []Import, checkExports func(*bytecode.Module) error) (*prepared, error) {
	if len(module) > program.MaxModule {
		return nil, fmt.Errorf("the module has %d bytes, and the limit is %d MiB", len(module), program.MaxModule>>20)
	}
	decoded, err := bytecode.Decode(module)
	if err != nil {
		return nil, err
	}
	// A missing feature comes first, since it often explains a strange import.
	p := &prepared{}
	if p.Program, err = rewrite.Analyse(decoded); err != nil {
		return nil, err
	}
	if err := checkExports(decoded); err != nil {
		return nil, err
	}
	if p.provided, err = resolve(decoded, provided); err != nil {
		return nil, err
	}
	if p.rewritten, err = p.Main(); err != nil {
		return nil, err
	}
	return p, nil
}

const startName = "_start"

func checkCommand(m *bytecode.Module) error {
	start, ok := m.Exports[startName]
	if !ok || start.Kind != bytecode.KindFunc {
		return errors.New("the module does not export _start()")
	}
	if t := m.TypeOf(start.Index); len(t.Params)+len(t.Results) > 0 {
		return fmt.Errorf("the module exports _start%.200s, which must be _start()", t)
	}
	if m.Exports["memory"].Kind != bytecode.KindMemory {
		return errors.New(`the module does not export its memory as "memory"`)
	}
	return nil
}

func resolve(m *bytecode.Module, provided []Import) (indices []int, err error) {
	for f, wanted := range m.Imports {
		i := slices.IndexFunc(provided, func(p Import) bool { return p.Module == wanted.Module && p.Name == wanted.Name })
		if i < 0 {
			return nil, fmt.Errorf("the module imports %.100q from %.100q, which an enclave does not provide", wanted.Name, wanted.Module)
		}
		have, want := m.TypeOf(uint32(f)), bytecode.FuncType{Params: provided[i].Params, Results: provided[i].Results}
		if have.String() != want.String() {
			return nil, fmt.Errorf("the module imports %s%.200s, which must be %s%s", wanted.Name, have, wanted.Name, want)
		}
		indices = append(indices, i)
	}
	return indices, nil
}
