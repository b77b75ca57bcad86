// Package wasm runs a requester's WebAssembly module: either a resumable
// program written against the guest ABI, or an ordinary WASI command.
//
// A requester calls [Check] and [InitialState]; an enclave calls [Load]. The
// ABI is described in docs/sdk.md.
//
// Nothing here interrupts a guest, because the checks that would allow it slow
// a tight loop many times over. The executor's host ends the whole process
// instead. Nor can the Go runtime preempt a guest, so a garbage collection in
// the same process waits until the guest returns or calls its host.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package wasm

import (
	"context"
	"errors"
	"fmt"

	"github.com/tetratelabs/wazero"

	"github.com/airtnt/airtnt/enclave/internal/linear"
	"github.com/airtnt/airtnt/enclave/program"
)

// MaxMemory is the most linear memory that a guest may have, in bytes.
const MaxMemory = 1 << 30

const pageSize = 64 << 10

// Load compiles a module. It is a [program.Loader] for the kinds
// [program.Wasm] and [program.WASI], and refuses whatever [Check] refuses.
//
// The program may be used from several goroutines, each with its own machine.
// Machine code stays in memory, since the host could alter it on disk.
func Load(id program.ID, module []byte) (program.Program, error) {
	if program.Identify(id.Kind, module) != id {
		return program.Program{}, errors.New("the module does not match its hash")
	}
	c, err := compile(wazero.NewRuntimeConfig(), id.Kind, module)
	if err != nil {
		return program.Program{}, err
	}
	if id.Kind == program.WASI {
		return program.Program{Pure: c.runCommand, Release: c.release}, nil
	}
	return program.Program{Stateful: c.newMachine, Release: c.release}, nil
}

// Check reports why a module cannot run as the given kind of program, and how
// to build one that can. It neither runs the module nor makes machine code.
func Check(kind program.Kind, module []byte) error {
	c, err := compile(wazero.NewRuntimeConfigInterpreter(), kind, module)
	if err != nil {
		return err
	}
	c.release()
	return nil
}

// compiled is a module that fits its kind, with a runtime of its own.
type compiled struct {
	runtime wazero.Runtime
	module  wazero.CompiledModule
	spare   linear.Spare
}

func compile(config wazero.RuntimeConfig, kind program.Kind, module []byte) (*compiled, error) {
	if !kind.NeedsModule() {
		return nil, fmt.Errorf("a program of kind %q is not a WebAssembly module", kind)
	}
	config = config.WithMemoryLimitPages(MaxMemory / pageSize).WithDebugInfoEnabled(false)
	c := &compiled{runtime: wazero.NewRuntimeWithConfig(context.Background(), config), spare: linear.NewSpare()}
	if err := provideImports(c.runtime); err != nil {
		c.release()
		return nil, err
	}
	if err := c.admit(kind, module); err != nil {
		c.release()
		return nil, fmt.Errorf("%w\n%s", err, howToBuild(kind))
	}
	return c, nil
}

func (c *compiled) release() {
	_ = c.runtime.Close(context.Background())
	c.spare.Release()
}
