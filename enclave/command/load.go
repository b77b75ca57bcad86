package command

import (
	"fmt"
	"io"

	"github.com/airtnt/airtnt/enclave/command/internal/engine"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/item"
	"github.com/airtnt/airtnt/enclave/command/internal/machine"
	"github.com/airtnt/airtnt/enclave/command/internal/state"
	"github.com/airtnt/airtnt/enclave/program"
)

// Check reports why a module cannot run as a command. It neither runs the
// module nor makes machine code.
func Check(module []byte) error { return machine.Check(module) }

// Load compiles a module, which it keeps. It is a [program.Loader] for the kinds
// [program.Command] and [program.Map], and refuses whatever [Check] refuses.
//
// The program may be used from several goroutines, each with its own process or batch.
func Load(id program.ID, module []byte) (program.Program, error) {
	if id.Kind != program.Command && id.Kind != program.Map {
		return program.Program{}, fmt.Errorf("a program of kind %.32q is not a metered command", id.Kind)
	}
	m, err := machine.Compile(module, engine.Options{})
	if err != nil {
		return program.Program{}, err
	}
	if id.Kind == program.Map {
		return program.Program{Map: compiled{m}.batch, Release: m.Close}, nil
	}
	return program.Program{Command: compiled{m}.restore, Release: m.Close}, nil
}

type compiled struct{ module *engine.Module }

func (c compiled) restore(from io.Reader, size int, image []byte) (program.Process, error) {
	tree, err := state.ReadImage(image)
	if err != nil {
		return nil, err
	}
	m, err := machine.Restore(c.module, flat.FromStream(from, size), tree)
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (c compiled) batch(setup, image []byte) (_ program.Batch, err error) {
	b := &item.Batch{Module: c.module}
	if b.Setup, err = item.ReadSetup(setup); err != nil {
		return nil, err
	}
	if b.Image, err = state.ReadImage(image); err != nil {
		return nil, err
	}
	return b, nil
}
