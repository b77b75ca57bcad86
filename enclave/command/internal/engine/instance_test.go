package engine

import (
	"bytes"
	"errors"
	"runtime"
	"slices"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// guest assembles a command that imports $note, from the body of its _start and other fields.
func guest(t testing.TB, body string, fields ...string) []byte {
	text := `(module (import "test" "note" (func $note (param i64) (result i64))) (memory (export "memory") 1) (func (export "_start") ` + body + ")"
	for _, field := range fields {
		text += field
	}
	return guestbuild.Assemble(t, text+")")
}

// onBothEngines runs a test on the module, compiled and interpreted.
func onBothEngines(t *testing.T, module []byte, test func(*testing.T, *Module)) {
	for name, options := range engines {
		t.Run(name, func(t *testing.T) { test(t, compile(t, module, noteImport, options)) })
	}
}

const notingForever = `(loop (i64.store (i32.const 0) (call $note (i64.add (i64.load (i32.const 0)) (i64.const 1)))) (br 0))`

func TestHostCanStopTheGuestInACallAndMoveItWithTheResult(t *testing.T) {
	onBothEngines(t, guest(t, notingForever), func(t *testing.T, m *Module) {
		var got []uint64
		j := start(t, m, hostFunc(func(in *Instance, _ int, stack []uint64) {
			got, stack[0] = append(got, stack[0], in.Fuel()), 10*stack[0]
			in.Charge(1000)
			in.Stop()
		}))
		for _, atStop := range []func(){func() {}, func() { j.saved() }, func() { j.moveTo(m) }, func() {}} {
			j.runUntil(maxFuel)
			atStop()
		}
		if want := []uint64{1, 6, 11, 1014, 111, 2022, 1111, 3030}; !slices.Equal(got, want) {
			t.Errorf("the host saw %v, want %v", got, want)
		}
	})
}

func TestHostEndsTheGuestAtOnce(t *testing.T) {
	broken := errors.New("broken")
	onBothEngines(t, guest(t, notingForever), func(t *testing.T, m *Module) {
		for _, c := range []struct {
			end  func(*Instance)
			want Ending
			fuel uint64
			err  string
		}{
			{end: func(in *Instance) { in.Exit(3) }, want: Ending{Status: 3}, fuel: 6},
			{end: func(in *Instance) { in.Trap("too much") }, want: Ending{Trap: "too much"}, fuel: Cycle},
			{end: func(in *Instance) { in.Fail(broken) }, err: "broken"},
			{end: func(*Instance) { panic("unreachable") }, err: "the engine failed"},
		} {
			j := start(t, m, hostFunc(func(in *Instance, _ int, _ []uint64) { c.end(in) }))
			for range 2 {
				ending, err := j.RunUntil(maxFuel)
				if c.err != "" {
					wantError(t, err, c.err)
				} else if err != nil || *ending != c.want || j.Fuel() != c.fuel {
					t.Errorf("got %+v, %v at %d; want %+v at %d", ending, err, j.Fuel(), c.want, c.fuel)
				}
			}
			if _, err := j.AppendSaved(nil); err == nil || j.Memory()[0] != 0 {
				t.Error("the guest went on")
			}
		}
	})
}

func TestMemoryGrowsToAGibibyteAndNoFurther(t *testing.T) {
	if ^uint(0)>>32 == 0 {
		t.Skip("needs a 64-bit address space")
	}
	const grow = `(drop (call $note (i64.const 0))) (i32.store (i32.const 0) (i32.const 7))
		(drop (call $note (i64.extend_i32_s (memory.grow (i32.const 16383)))))
		(drop (call $note (i64.extend_i32_s (memory.grow (i32.const 1)))))
		(i32.store8 (i32.const 0x3fffffff) (i32.load (i32.const 0)))`
	onBothEngines(t, guest(t, grow), func(t *testing.T, m *Module) {
		var n notebook
		j := start(t, m, &n)
		j.runUntil(1)
		j.moveTo(m) // so that the memory grows under a continuation
		j.finish()
		if len(j.Memory()) != MaxMemory || j.Memory()[MaxMemory-1] != 7 || n.notes[2] != 1 || int64(n.notes[4]) != -1 {
			t.Errorf("it has %d bytes, and told its host %d", len(j.Memory()), n.notes)
		}
	})
}

func TestInstancesSeeNothingOfEachOther(t *testing.T) {
	const spoil = `(if (i32.or (global.get $g) (i32.or (i32.load (i32.const 9)) (ref.is_null (table.get 0 (i32.const 0))))) (then unreachable))
		(memory.init $d (i32.const 9) (i32.const 0) (i32.const 1)) (data.drop $d)
		(global.set $g (i32.const 1)) (table.set 0 (i32.const 0) (ref.null func)) (drop (call $note (i64.const 0)))`
	module := guest(t, spoil, `(global $g (mut i32) (i32.const 0)) (table funcref (elem 0)) (data $d "x")`)
	onBothEngines(t, module, func(t *testing.T, m *Module) {
		var running sync.WaitGroup
		for range 4 {
			running.Go(func() {
				for range 20 {
					j := start(t, m, &notebook{})
					j.runUntil(1)
					j.moveTo(m)
					if ending := j.finish(); ending.Trap != "" || !bytes.Contains(j.Memory(), []byte("x")) {
						t.Errorf("it ended with %+v", ending)
					}
					j.Close()
				}
			})
		}
		running.Wait()
	})
}

func TestClosingAPausedGuestLeavesNoGoroutine(t *testing.T) {
	onBothEngines(t, guest(t, notingForever), func(t *testing.T, m *Module) {
		defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
		for _, save := range []bool{false, true} {
			j := start(t, m, &notebook{})
			if j.runUntil(100); save {
				j.saved()
			}
			j.Close()
			if _, err := j.RunUntil(maxFuel); !errors.Is(err, errClosed) {
				t.Errorf("got %v", err)
			}
		}
	})
}

func TestSavingMachineCodeNeedsNoContinuation(t *testing.T) {
	if runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("needs wazero's compiler")
	}
	j := start(t, compile(t, guest(t, notingForever), noteImport, Options{}), &notebook{})
	for range 3 {
		j.runUntil(j.Fuel() + 100)
		j.saved()
	}
	if len(j.linked) > 0 {
		t.Error("the guest lost its native stack")
	}
}
