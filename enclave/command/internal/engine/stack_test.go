package engine

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
)

func TestTrapCostsTheRestOfItsCycleHoweverTheJobWasSplit(t *testing.T) {
	const countDown = `(local $n i32) (local.set $n (i32.const 300000))
		(loop (drop (i32.div_u (i32.const 1) (local.tee $n (i32.sub (local.get $n) (i32.const 1))))) (br 0))`
	onBothEngines(t, guest(t, countDown), func(t *testing.T, m *Module) {
		for _, round := range []uint64{maxFuel, Cycle, 77_777} {
			j := start(t, m, nil)
			for j.runUntil(j.Fuel()+round) == nil {
				j.moveTo(m)
			}
			if j.ending.Trap != "integer divide by zero" || j.Fuel() != 3*Cycle {
				t.Errorf("in rounds of %d: %+v at %d", round, j.ending, j.Fuel())
			}
		}
	})
}

func TestStackDeeperThanWazerosComesBackWhole(t *testing.T) {
	const sum = `(func $sum (param $n i64) (result i64) (if (result i64) (i64.eqz (local.get $n))
		(then (i64.const 0)) (else (i64.add (local.get $n) (call $sum (i64.sub (local.get $n) (i64.const 1)))))))`
	onBothEngines(t, guest(t, `(i64.store (i32.const 0) (call $sum (i64.const 200000)))`, sum), func(t *testing.T, m *Module) {
		j := start(t, m, nil)
		if ending, got := j.finish(), binary.LittleEndian.Uint64(j.Memory()); ending.Trap != "" || got != 200_000*200_001/2 {
			t.Errorf("got %d, %+v", got, ending)
		}
	})
}

func TestWazerosOwnStackOverflowIsNeverShownToTheGuest(t *testing.T) {
	vectors := strings.Repeat("v128 ", 16)
	spills := `(func $make (result ` + vectors + `) ` + strings.Repeat("(v128.const i64x2 0 0)", 16) + `)
		(func $take (param ` + vectors + `)) (func $pass)
		(func $down ` + strings.Repeat("call $make call $pass call $take ", 200) + `call $down)`
	j := start(t, compile(t, guest(t, `(call $down)`, spills), noteImport, Options{}), nil)
	ending, err := j.RunUntil(maxFuel)
	if !j.native {
		t.Skip("needs wazero's compiler")
	}
	if wantError(t, err, "the engine failed: stack overflow"); ending != nil {
		t.Errorf("it ended with %+v", ending)
	}
}

func TestIndirectCallTellsReferencesFromNumbers(t *testing.T) {
	const callee = `(table funcref (elem $f)) (func $f (param funcref))`
	for argument, want := range map[string]string{
		"(param funcref) (ref.null func)":     "",
		"(param externref) (ref.null extern)": "indirect call type mismatch",
		"(param i32) (i32.const 99)":          "indirect call type mismatch",
	} {
		m := compile(t, guest(t, `(call_indirect `+argument+` (i32.const 0))`, callee), noteImport, Options{})
		if got := start(t, m, nil).finish().Trap; got != want {
			t.Errorf("%s: the trap is %q, want %q", argument, got, want)
		}
	}
}

func TestModulesOwnStartRunsFirstAndCanBeMoved(t *testing.T) {
	const first = `(start $first) (func $first (drop (call $note (i64.const 1))) (drop (call $note (i64.const 2))))`
	onBothEngines(t, guest(t, `(drop (call $note (i64.const 3)))`, first), func(t *testing.T, m *Module) {
		var n notebook
		j := start(t, m, &n)
		for j.moveTo(m); j.runUntil(j.Fuel()+1) == nil; {
			j.moveTo(m)
		}
		if want := []uint64{1, 2, 2, 5, 3, 8}; !slices.Equal(n.notes, want) {
			t.Errorf("the host saw %v, want %v", n.notes, want)
		}
	})
}
