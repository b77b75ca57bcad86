package rewrite

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// What rewritten code does is tested in package engine, by running it. These
// tests are of what only the format or the speed would show.

func analyse(t *testing.T, fields string) *Program {
	t.Helper()
	m, err := bytecode.Decode(guestbuild.Assemble(t, `(module (import "host" "f" (func $host)) (memory 1) (table 1 funcref) `+fields+")"))
	if err != nil {
		t.Fatal(err)
	}
	p, err := Analyse(m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestOnlyFunctionsThatEndSoonAreQuiet(t *testing.T) {
	sized := func(size int) string { return strings.Repeat("(drop (i32.const 0))", size/2) }
	for fields, want := range map[string]bool{
		"(func " + sized(1024) + ")":                        true,
		"(func " + sized(1024) + " return)":                 false,
		"(func (call 2) return) (func " + sized(1006) + ")": true,
		"(func (call 2)) (func " + sized(1008) + ")":        false,
		"(func return (loop))":                              true,
		"(func (loop))":                                     false,
		"(func (call $host))":                               false,
		"(func (call_indirect (i32.const 0)))":              false,
		"(func (call 2)) (func (call 1))":                   false,
	} {
		if got := analyse(t, fields).Weight(1) == 0; got != want {
			t.Errorf("%.60s: quiet is %v", fields, got)
		}
	}
}

func TestFrameHoldsItsOperandsAndOnlyLiveLocals(t *testing.T) {
	p := analyse(t, `(func (param $a i32) (param $b i64) (result f32) (local $c f64) (local $d v128)
		(f32.const 1)
		(loop $outer
			(drop (local.get $a))
			(loop $inner
				(br_if $outer (i32.const 0))
				(local.set $d (v128.const i64x2 0 0))
				(call $host)
				(drop (local.get $d))
				(br_if $inner (i32.const 0))))
		(local.set $c (f64.const 0))
		(call $host)
		(drop (local.get $c)))`)
	places, err := p.Places(1)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, place := range places {
		var types []string
		for _, v := range place.Values {
			types = append(types, v.Type.String())
		}
		got = append(got, fmt.Sprint(types))
	}
	// At the first call, $a is live only by way of both loops' headers.
	if want := []string{"[i32 i64]", "[f32 i32]", "[f32 i32]", "[f32 i32 v128]", "[f32 f64]"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// count returns how often an instruction is in the last function of the rewritten module.
func count(t *testing.T, p *Program, op bytecode.Opcode) (n int) {
	t.Helper()
	main, err := p.Main()
	if err != nil {
		t.Fatal(err)
	}
	m, _ := bytecode.Decode(main)
	f, _ := m.Function(uint32(len(m.Funcs) - 1))
	for _, in := range f.Code {
		if in.Op == op {
			n++
		}
	}
	return n
}

func TestNaNIsMendedOnlyWhereItsBitsCanShow(t *testing.T) {
	const (
		load   = "(f64.load (i32.const 0))"
		square = "(local.set $x (f64.mul (local.get $x) (local.get $x)))"
		store  = "(f64.store (i32.const 0) (local.get $x))"
	)
	for body, want := range map[string]int{
		"(loop " + square + square + "(br_if 0 (f64.lt (f64.abs (local.get $x)) " + load + ")))": 0,
		"(loop " + square + square + "(br_if 0 (i32.const 0)))" + store:                          1,
		"(local.set $x " + load + ")" + store:                                                    0,
		"(local.set $x " + load + ")" + square + square + store:                                  1,
		"(local.set $x " + load + ") (if (i32.const 0) (then " + square + "))" + store + store:   1,
		"(local.set $x (f64.convert_i32_s (i32.const 0)))" + store:                               0,
	} {
		if got := count(t, analyse(t, "(func (local $x f64) "+body+")"), bytecode.OpSelect); got != want {
			t.Errorf("%s: %d mends, want %d", body, got, want)
		}
	}
}

func TestOnlyMergesAndExitsTouchTheCounter(t *testing.T) {
	const leave = "(br_if 0 (i32.const 0))"
	p := analyse(t, "(func (block "+leave+"(block "+leave+"unreachable) (block "+leave+leave+"unreachable) unreachable))")
	if got := count(t, p, bytecode.OpI64Sub); got != 2 {
		t.Errorf("%d subtractions, want one for the second edge to a block, and one to return", got)
	}
}
