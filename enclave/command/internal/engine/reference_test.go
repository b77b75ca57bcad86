package engine

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tetratelabs/wazero"

	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

var seeds = flag.Uint64("seeds", 60, "how many programs to generate")

var arithmetic = regexp.MustCompile(`^(f32|f64|f32x4|f64x2)\.(add|sub|mul|div|sqrt|min|max|nearest|demote|promote)`)

// literally makes a generated program do what docs/metering.md says, in the
// slowest way: count before every instruction, and mend after every operation.
func literally(program string) string {
	var out strings.Builder
	for line := range strings.Lines(strings.TrimSuffix(program, ")")) {
		op := strings.Fields(line)[0]
		fuel := 1
		switch op {
		case "block", "loop", "else", "end", ")":
			fuel = 0
		case "memory.fill":
			fuel += 43 / 8
		case "table.get", "table.size", "table.init", "memory.init", "elem.drop", "data.drop":
			fuel += 64
		case "table.set":
			fuel += 64 + 64
		case "table.copy":
			fuel += 64 + 3*64
		case "memory.grow":
			fuel, line = 1+64, line+"i32.const 8192 call $grown\n"
		case "table.grow":
			fuel, line = 1+64, line+"i32.const 128 call $grown\n"
		}
		if fuel > 0 && op[0] != '(' {
			fmt.Fprintf(&out, "i32.const %d call $use ", fuel)
		}
		out.WriteString(line)
		if match := arithmetic.FindStringSubmatch(op); match != nil {
			fmt.Fprintf(&out, "call $mend_%s\n", match[1])
		}
	}
	return out.String() + `
(global $fuel (export "fuel") (mut i32) (i32.const 0))
(func $use (param i32) (global.set $fuel (i32.add (global.get $fuel) (local.get 0))))
(func $grown (param $result i32) (param $fuel i32) (result i32)
	(if (i32.ne (local.get $result) (i32.const -1)) (then (call $use (local.get $fuel)))) (local.get $result))
(func $mend_f32 (param f32) (result f32) (select (f32.const nan) (local.get 0) (f32.ne (local.get 0) (local.get 0))))
(func $mend_f64 (param f64) (result f64) (select (f64.const nan) (local.get 0) (f64.ne (local.get 0) (local.get 0))))
(func $mend_f32x4 (param v128) (result v128)
	(v128.bitselect (v128.const f32x4 nan nan nan nan) (local.get 0) (f32x4.ne (local.get 0) (local.get 0))))
(func $mend_f64x2 (param v128) (result v128)
	(v128.bitselect (v128.const f64x2 nan nan) (local.get 0) (f64x2.ne (local.get 0) (local.get 0)))))`
}

var noteImport = []Import{{"test", "note", []ValueType{I64}, []ValueType{I64}}}

// A notebook records what a generated program tells its host, and the fuel by then.
type notebook struct{ notes []uint64 }

func (n *notebook) note(value, fuel uint64) uint64 {
	n.notes = append(n.notes, value, fuel)
	return value ^ fuel
}

func (n *notebook) Call(in *Instance, _ int, stack []uint64) { stack[0] = n.note(stack[0], in.Fuel()) }

func TestFuelAndNaNsAreAsIfCountedAndMendedAtEveryInstruction(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			program := generate(seed)
			wantNotes, wantMemory, wantFuel := runLiterally(t, guestbuild.Assemble(t, literally(program)))

			var got notebook
			j := start(t, compile(t, guestbuild.Assemble(t, program), noteImport, Options{}), &got)
			if ending := j.finish(); ending != (Ending{}) {
				t.Fatalf("it ended with %+v", ending)
			}
			if j.Fuel() != wantFuel {
				t.Errorf("it used %d fuel, want %d", j.Fuel(), wantFuel)
			}
			if !slices.Equal(got.notes, wantNotes) {
				t.Errorf("it told its host %x, want %x", got.notes, wantNotes)
			}
			if !bytes.Equal(j.Memory(), wantMemory) {
				t.Error("its memory differs")
			}
		})
	}
}

func runLiterally(t *testing.T, module []byte) (notes []uint64, memory []byte, fuel uint64) {
	ctx := context.Background()
	runtime := wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfigInterpreter())
	defer runtime.Close(ctx)
	var n notebook
	used := func() uint64 { return runtime.Module("guest").ExportedGlobal("fuel").Get() }
	note := func(value uint64) uint64 { return n.note(value, used()) }
	if _, err := runtime.NewHostModuleBuilder("test").NewFunctionBuilder().WithFunc(note).Export("note").Instantiate(ctx); err != nil {
		t.Fatal(err)
	}
	guest, err := runtime.InstantiateWithConfig(ctx, module, wazero.NewModuleConfig().WithName("guest"))
	if err != nil {
		t.Fatal(err)
	}
	memory, _ = guest.Memory().Read(0, guest.Memory().Size())
	return n.notes, memory, used()
}
