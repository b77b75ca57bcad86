package wasm

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
	"github.com/airtnt/airtnt/enclave/internal/excerpt"
	"github.com/airtnt/airtnt/enclave/program"
)

// admit compiles a module if it is within the limits and fits its kind.
func (c *compiled) admit(kind program.Kind, module []byte) (err error) {
	if len(module) > program.MaxModule {
		return fmt.Errorf("the module has %d bytes, and the limit is %d MiB", len(module), program.MaxModule>>20)
	}
	if module, err = bytecode.Confine(module, MaxMemory/pageSize); err != nil {
		return err
	}
	// The compiler is large, and the module is a stranger's.
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the module cannot be compiled: %s", excerpt.Printable(fmt.Sprint(r)))
		}
	}()
	if c.module, err = c.runtime.CompileModule(context.Background(), module); err != nil {
		return fmt.Errorf("the module is not valid WebAssembly 2.0: %s", excerpt.Printable(err.Error()))
	}
	if err := c.checkExports(kind); err != nil {
		return err
	}
	return c.checkImports(kind)
}

func (c *compiled) checkExports(kind program.Kind) error {
	have := c.module.ExportedFunctions()
	isCommand, isProgram := have[exportCommand] != nil, have[exportRun] != nil
	switch {
	case kind == program.WASI && isProgram && !isCommand:
		return errors.New("the module is a resumable program, not a WASI command: use `airtnt run`")
	case kind == program.Wasm && isCommand && isProgram:
		return errors.New("the module was built as a command, not as a library (in Go, -buildmode=c-shared is missing)")
	case kind == program.Wasm && isCommand:
		return errors.New("the module is an ordinary WASI command, not a resumable program: run it as kind Command, or use `airtnt map`")
	}
	want := programExports
	if kind == program.WASI {
		want = commandExports
	}
	for _, export := range want {
		f := have[export.name]
		if f == nil && !export.optional {
			return fmt.Errorf("the module does not export %s%s", export.name, export.signature)
		}
		if f != nil && signature(f) != export.signature {
			return fmt.Errorf("the module exports %s%.200s, which must be %s%s", export.name, signature(f), export.name, export.signature)
		}
	}
	if c.module.ExportedMemories()["memory"] == nil {
		return errors.New(`the module does not export its memory as "memory"`)
	}
	return nil
}

func (c *compiled) checkImports(kind program.Kind) error {
	for _, f := range c.module.ImportedFunctions() {
		from, name, _ := f.Import()
		var provided api.FunctionDefinition
		if from == wasi_snapshot_preview1.ModuleName || (from == hostModule && kind == program.Wasm) {
			provided = c.runtime.Module(from).ExportedFunctionDefinitions()[name]
		}
		if provided == nil {
			return fmt.Errorf("the module imports %.100q from %.100q, which an enclave does not provide", name, from)
		}
		if signature(f) != signature(provided) {
			return fmt.Errorf("the module imports %s%.200s, which must be %s%s", name, signature(f), name, signature(provided))
		}
	}
	return nil
}

// signature writes a function's type as "(i32, i32) -> i64".
func signature(f api.FunctionDefinition) string {
	list := func(types []api.ValueType) string {
		names := make([]string, len(types))
		for i, t := range types {
			names[i] = api.ValueTypeName(t)
		}
		return strings.Join(names, ", ")
	}
	s := "(" + list(f.ParamTypes()) + ")"
	if len(f.ResultTypes()) > 0 {
		s += " -> " + list(f.ResultTypes())
	}
	return s
}

func howToBuild(kind program.Kind) string {
	const command = "To build a WASI preview 1 command: GOOS=wasip1 GOARCH=wasm go build -o command.wasm, or cargo build --target wasm32-wasip1"
	if kind == program.WASI {
		return command
	}
	// A file that is neither is taken for this kind, but was more likely meant as a command.
	return command + "\nTo build a program with the guest SDK (docs/sdk.md): GOOS=wasip1 GOARCH=wasm go build -buildmode=c-shared -o program.wasm"
}
