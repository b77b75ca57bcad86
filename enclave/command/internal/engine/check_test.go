package engine

import (
	"fmt"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/slowguest"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

// wantRefusal sees both the requester and the enclave refuse a module.
func wantRefusal(t *testing.T, module []byte, provided []Import, want string) {
	t.Helper()
	wantError(t, Check(module, provided), want)
	_, err := Compile(module, provided, Options{})
	wantError(t, err, want)
}

func TestModuleThatIsNoCommandIsRefusedWithTheCause(t *testing.T) {
	const memory, start = `(memory (export "memory") 1)`, `(func (export "_start"))`
	for want, fields := range map[string]string{
		"does not export _start()":            memory,
		"_start(i32), which must be _start()": memory + `(func (export "_start") (param i32))`,
		"does not export its memory":          `(memory 1)` + start,
		"16385 pages of memory":               `(memory (export "memory") 16385)` + start,
		`imports "now" from "env"`:            `(import "env" "now" (func))` + memory + start,
		"which must be note(i64) -> i64":      `(import "test" "note" (func))` + memory + start,
		"provides only functions":             `(import "env" "g" (global i32))` + memory + start,
		"data segment 0 does not fit":         memory + start + `(data (i32.const 65535) "ab")`,
		"element segment 0 does not fit":      memory + start + `(table 1 funcref) (elem (i32.const 1) 0)`,
		"entries in all tables":               memory + start + `(table 600000 funcref) (table 600000 externref)`,
	} {
		wantRefusal(t, guestbuild.Assemble(t, "(module "+fields+")"), noteImport, want)
	}
	wantRefusal(t, make([]byte, program.MaxModule+1), nil, "the limit is 64 MiB")
}

func TestModuleThatWouldTakeLongToCompileIsRefused(t *testing.T) {
	provided := []Import{{Module: "wasi_snapshot_preview1", Name: "sched_yield", Results: []ValueType{I32}}}
	for _, shape := range slowguest.Shapes {
		t.Run(shape.Name, func(t *testing.T) {
			wantError(t, Check(shape.Build(shape.Slow), provided), "limit")
			if err := Check(shape.Build(20), provided); err != nil {
				t.Errorf("a small one is refused too: %v", err)
			}
		})
	}
}

func TestModuleThatWouldTakeLongToRewriteIsRefused(t *testing.T) {
	// These keep so many locals of a type alive across some code.
	function := func(typ string, locals int, code string) string {
		var uses strings.Builder
		for i := range locals {
			fmt.Fprintf(&uses, "local.get %d drop ", i)
		}
		return fmt.Sprintf("(func (local %s) %s %s)", strings.Repeat(typ+" ", locals), code, &uses)
	}
	calls := func(n int) string { return strings.Repeat("call $endless ", n) }
	branches := "f32.const 0 f32.sqrt drop block i32.const 0 br_table " + strings.Repeat("0 ", 20_000) + "end"
	for want, functions := range map[string]string{
		"values to save":      function("i64", 1100, calls(1000)),
		"bytes of code":       strings.Repeat(function("i64", 500, calls(1000)), 4),
		"following floats":    strings.Repeat(function("f32", 5000, branches), 3),
		"calls in a function": "(func $quiet) (func " + strings.Repeat("call $quiet ", 50_001) + ")",
		"steps of analysis":   "(func " + strings.Repeat("loop ", 5000) + strings.Repeat("nop ", 250_000) + strings.Repeat("end ", 5000) + ")",
		"branches and calls":  function("i64", 20_000, calls(15_000)),
	} {
		module := `(module (memory (export "memory") 1) (func $endless (export "_start") (loop (br 0)))` + functions + ")"
		wantRefusal(t, guestbuild.Assemble(t, module), nil, want)
	}
}
