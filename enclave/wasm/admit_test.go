package wasm_test

import (
	"bytes"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/realguest"
	"github.com/airtnt/airtnt/internal/rig/slowguest"
)

// wantRefusal sees both the requester and the enclave refuse a module.
func wantRefusal(t *testing.T, kind program.Kind, module []byte, want string) {
	t.Helper()
	wantError(t, wasm.Check(kind, module), want, "GOOS=wasip1 GOARCH=wasm go build")
	_, err := wasm.Load(program.Identify(kind, module), module)
	wantError(t, err, want)
}

func TestFileThatIsNoProgramIsRefusedWithTheWayToBuildOne(t *testing.T) {
	counter := benchguest.Counter()
	for want, module := range map[string][]byte{
		"is empty":              nil,
		"is not WebAssembly":    []byte("package main"),
		"native executable":     []byte("\x7fELF\x02\x01\x01\x00"),
		"wat2wasm":              []byte("\ufeff\r\n(module)"),
		"component":             []byte("\x00asm\x0d\x00\x01\x00"),
		"version 2":             []byte("\x00asm\x02\x00\x00\x00"),
		"cut short":             counter[:len(counter)-1],
		"not valid WebAssembly": append(bytes.Clone(counter[:len(counter)-2]), 0x7f, 0x0b),
		"the limit is 64 MiB":   make([]byte, program.MaxModule+1),
		"use `airtnt map`":      benchguest.Burner(),
	} {
		wantRefusal(t, program.Wasm, module, want)
	}
	wantRefusal(t, program.WASI, counter, "use `airtnt run`")
}

func TestProgramWithWrongImportsOrExportsIsRefused(t *testing.T) {
	for want, field := range map[string]string{
		`imports "now" from "env"`:             `(import "env" "now" (func))`,
		`imports "read" from "airtnt_v2"`:      `(import "airtnt_v2" "read" (func (param i32 i32)))`,
		`imports "open" from "airtnt_v1"`:      `(import "airtnt_v1" "open" (func))`,
		"fail(), which must be fail(i32, i32)": `(import "airtnt_v1" "fail" (func))`,
		"provides only functions":              `(import "env" "g" (global i32))`,
		"-buildmode=c-shared is missing":       `(func (export "_start"))`,
		"which must be _initialize()":          `(func (export "_initialize") (param i32))`,
	} {
		wantRefusal(t, program.Wasm, stub(t, "(i64.const 0)", field), want)
	}
	wantRefusal(t, program.Wasm, guestbuild.Assemble(t, "(module)"), "does not export airtnt_start(i32)")
}

func TestCommandWithWrongImportsOrExportsIsRefused(t *testing.T) {
	const start = `(func (export "_start"))`
	for want, fields := range map[string]string{
		"does not export _start":     `(memory (export "memory") 1)`,
		"does not export its memory": `(memory 1)` + start,
		"16385 pages of memory":      `(memory (export "memory") 16385)` + start,
		`imports "write"`:            `(import "airtnt_v1" "write" (func (param i32 i32))) (memory (export "memory") 1)` + start,
	} {
		wantRefusal(t, program.WASI, guestbuild.Assemble(t, "(module "+fields+")"), want)
	}
}

func TestModuleThatWouldTakeLongToCompileIsRefused(t *testing.T) {
	for _, shape := range slowguest.Shapes {
		t.Run(shape.Name, func(t *testing.T) {
			wantRefusal(t, program.WASI, shape.Build(shape.Slow), "limit")
			if err := wasm.Check(program.WASI, shape.Build(20)); err != nil {
				t.Errorf("a small one is refused too: %v", err)
			}
		})
	}
}

func TestLargeRealCommandsAreWithinTheLimits(t *testing.T) {
	for name, module := range map[string][]byte{"CPython": realguest.Python(t), "esbuild": realguest.Esbuild(t)} {
		if err := wasm.Check(program.WASI, module); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestCheckAcceptsWithoutRunning(t *testing.T) {
	for kind, module := range map[program.Kind][]byte{program.Wasm: benchguest.Hang(), program.WASI: benchguest.Burner()} {
		if err := wasm.Check(kind, module); err != nil {
			t.Errorf("%s: %v", kind, err)
		}
	}
}

func TestLoadRefusesWhatItsIDDoesNotName(t *testing.T) {
	_, err := wasm.Load(program.Identify(program.Wasm, benchguest.Counter()), benchguest.Spinner())
	wantError(t, err, "does not match its hash")
	_, err = wasm.Load(program.ID{Kind: program.Life}, benchguest.Counter())
	wantError(t, err, `"life" is not a WebAssembly module`)
}
