package wasm_test

import (
	"os"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

func build(t testing.TB, pkg string) []byte {
	t.Helper()
	module, err := os.ReadFile(guestbuild.Build(t, pkg))
	if err != nil {
		t.Fatal(err)
	}
	return module
}

func load(t testing.TB, kind program.Kind, module []byte) program.Program {
	t.Helper()
	p, err := wasm.Load(program.Identify(kind, module), module)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Release)
	return p
}

// stub assembles a program with a page of memory, the given body of its
// airtnt_run, and any further fields.
func stub(t testing.TB, run string, fields ...string) []byte {
	t.Helper()
	return guestbuild.Assemble(t, `(module
		(import "airtnt_v1" "read" (func $read (param i32 i32)))
		(import "airtnt_v1" "write" (func $write (param i32 i32)))
		`+strings.Join(fields, "\n")+`
		(memory (export "memory") 1)
		(func (export "airtnt_start") (param i32))
		(func (export "airtnt_restore") (param i32))
		(func (export "airtnt_save"))
		(func $run (export "airtnt_run") (param i64) (result i64) `+run+`))`)
}

// A trial is the sum of a job's rounds.
type trial struct {
	done          uint64
	output, state string
}

// try runs a job in rounds of the given sizes, on a new machine for each round
// if it is to migrate.
func try(p program.Program, input []byte, migrate bool, rounds ...uint64) (sum trial, err error) {
	m, err := p.Stateful(wasm.InitialState(input))
	if err != nil {
		return sum, err
	}
	defer func() { m.Close() }()
	for _, cycles := range rounds {
		done, output, err := m.Run(cycles)
		if err != nil {
			return sum, err
		}
		state, err := m.AppendState(nil)
		if err != nil {
			return sum, err
		}
		sum = trial{sum.done + done, sum.output + string(output), string(state)}
		if migrate {
			next, err := p.Stateful(state)
			if err != nil {
				return sum, err
			}
			clear(state)
			m.Close()
			m = next
		}
	}
	return sum, nil
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}
