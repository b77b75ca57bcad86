package wasm_test

import (
	"encoding/binary"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// checkSplits returns a whole run of 100 cycles, having seen split runs equal it.
func checkSplits(t *testing.T, p program.Program, input []byte) trial {
	t.Helper()
	whole, err := try(p, input, false, 100)
	if err != nil {
		t.Fatal(err)
	}
	for _, rounds := range [][]uint64{{0, 1, 2, 97}, {40, 0, 1, 59}, {39, 30, 24, 3, 4}} {
		for _, migrate := range []bool{false, true} {
			if split, err := try(p, input, migrate, rounds...); err != nil || split != whole {
				t.Fatalf("rounds %v, migrating %v: got %#v, %v; want %#v", rounds, migrate, split, err, whole)
			}
		}
	}
	return whole
}

func TestSplitRunsEqualAWholeRun(t *testing.T) {
	for name, c := range map[string]struct {
		module, input []byte
		done          uint64
	}{
		"endless":   {benchguest.Counter(), nil, 100},
		"finishing": {benchguest.Counter(), binary.LittleEndian.AppendUint64(nil, 40), 40},
		"scribbler": {benchguest.Scribbler(), make([]byte, 70_000), 100},
		"spinner":   {benchguest.Spinner(), nil, 100},
	} {
		t.Run(name, func(t *testing.T) {
			if got := checkSplits(t, load(t, program.Wasm, c.module), c.input); got.done != c.done {
				t.Errorf("did %d cycles, want %d", got.done, c.done)
			}
		})
	}
}

func TestFibonacciExampleNeedsNoSDK(t *testing.T) {
	text, err := os.ReadFile("../../examples/fibonacci/fibonacci.wat")
	if err != nil {
		t.Fatal(err)
	}
	p := load(t, program.Wasm, guestbuild.Assemble(t, string(text)))
	got := checkSplits(t, p, nil)
	if got.done != 93 || !strings.HasPrefix(got.output, "1\n1\n2\n3\n5\n8\n13\n") || !strings.HasSuffix(got.output, "\n12200160415121876738\n") {
		t.Errorf("did %d cycles and printed %q", got.done, got.output)
	}
	_, err = try(p, []byte("x"), false)
	wantError(t, err, "the program failed: fibonacci takes no input")
}

func TestGoProgram(t *testing.T) {
	p := load(t, program.Wasm, build(t, "enclave/wasm/testdata/probe"))

	t.Run("clock, randomness and maps do not show where it was split", func(t *testing.T) {
		got := checkSplits(t, p, []byte("world"))
		if got.done != 40 || !strings.HasPrefix(got.output, "2000-01-01 00:00:00 +0000 UTC 1h0m0s ") || strings.Count(got.output, "end\n") != 1 {
			t.Errorf("did %d cycles and printed %q", got.done, got.output)
		}
	})
	t.Run("a global set by Start is lost in every run alike", func(t *testing.T) {
		if got := checkSplits(t, p, []byte("global")); !strings.HasPrefix(got.output, "false") {
			t.Errorf("printed %q", got.output)
		}
	})
	t.Run("fails with its own message", func(t *testing.T) {
		for input, want := range map[string][]string{
			"refuse": {"that input will not do"},
			"panic":  {"panic: out of cheese\n\tat main.(*probe).Step (", "main.go:"},
			"exit":   {"exited with status 0", "giving up"},
			"memory": {"out of memory"},
		} {
			_, err := try(p, []byte(input), false, 10)
			wantError(t, err, want...)
		}
	})
	t.Run("a panic reads the same after a migration", func(t *testing.T) {
		_, whole := try(p, []byte("panic"), false, 10)
		_, split := try(p, []byte("panic"), true, 2, 8)
		if whole == nil || split == nil || whole.Error() != split.Error() {
			t.Errorf("got %v, then %v", whole, split)
		}
	})
	t.Run("a large state is not copied on the heap", func(t *testing.T) {
		const size = 32 << 20
		state := wasm.InitialState(make([]byte, size))
		buf := make([]byte, 0, size+1024)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		m, err := p.Stateful(state)
		if err != nil {
			t.Fatal(err)
		}
		defer m.Close()
		if buf, err = m.AppendState(buf); err != nil || len(buf) < size {
			t.Fatalf("saved %d bytes, %v", len(buf), err)
		}
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > size/4 {
			t.Errorf("allocated %d bytes", allocated)
		}
	})
}

func TestGuestThatBreaksARuleFailsForGood(t *testing.T) {
	for want, run := range map[string]string{
		"unreachable":                                `unreachable`,
		"stack overflow":                             `(call $run (local.get 0))`,
		"claimed 6 cycles when it was given 5":       `(i64.const 6)`,
		"claimed 18446744073709551615 cycles":        `(i64.const -1)`,
		"address outside its memory":                 `(call $write (i32.const 65535) (i32.const 2)) (i64.const 0)`,
		"read 1 bytes when 0 were left":              `(call $read (i32.const 0) (i32.const 1)) (i64.const 0)`,
		"output in one round passed the limit of 64": `(drop (memory.grow (i32.const 1024))) (call $write (i32.const 0) (i32.const 1)) (call $write (i32.const 0) (i32.const 0x4000000)) (i64.const 0)`,
	} {
		m, err := load(t, program.Wasm, stub(t, run)).Stateful(wasm.InitialState(nil))
		if err != nil {
			t.Fatal(err)
		}
		_, _, err = m.Run(5)
		wantError(t, err, want)
		_, err = m.AppendState(nil)
		wantError(t, err, want)
		m.Close()
	}
}

func TestSavingIsBounded(t *testing.T) {
	for want, exports := range map[string]string{
		"state passed the limit of 256 MiB": `(func (export "airtnt_start") (param i32))
			(func (export "airtnt_save") (call $write (i32.const 0) (i32.const 0x0ffffff9)))`,
		"called write outside": `(func (export "airtnt_save"))
			(func (export "airtnt_start") (param i32) (call $write (i32.const 0) (i32.const 1)))`,
	} {
		module := guestbuild.Assemble(t, `(module
			(import "airtnt_v1" "write" (func $write (param i32 i32)))
			(memory (export "memory") 4096)
			(func (export "airtnt_restore") (param i32))
			(func (export "airtnt_run") (param i64) (result i64) (i64.const 0))`+exports+`)`)
		_, err := try(load(t, program.Wasm, module), nil, false)
		wantError(t, err, want)
	}
}

func TestMemoryAndTablesGrowOnlyToTheirLimits(t *testing.T) {
	// Each program does a cycle if it could grow, and none if it could not.
	for grow, want := range map[string]uint64{
		`(memory.grow (i32.const 1000))`:                      1,
		`(memory.grow (i32.const 16384))`:                     0,
		`(table.grow $t (ref.null func) (i32.const 1048576))`: 1,
		`(table.grow $t (ref.null func) (i32.const 1048577))`: 0,
	} {
		module := stub(t, `(i64.extend_i32_u (i32.ne (i32.const -1) `+grow+`))`, `(table $t 0 funcref)`)
		if got, err := try(load(t, program.Wasm, module), nil, false, 1); err != nil || got.done != want {
			t.Errorf("%s: got %d, %v; want %d", grow, got.done, err, want)
		}
	}
}

func TestMemoryKeepsItsContentsWhenItMoves(t *testing.T) {
	module := stub(t, `(i64.store (i32.const 0) (i64.const 7)) (drop (memory.grow (i32.const 1000))) (i64.load (i32.const 0))`)
	if got, err := try(load(t, program.Wasm, module), nil, false, 10); err != nil || got.done != 7 {
		t.Errorf("got %d, %v; want 7", got.done, err)
	}
}

func TestClosedMachineRefusesWork(t *testing.T) {
	m, err := load(t, program.Wasm, benchguest.Counter()).Stateful(wasm.InitialState(nil))
	if err != nil {
		t.Fatal(err)
	}
	m.Close()
	m.Close()
	_, _, err = m.Run(1)
	wantError(t, err, "closed")
}

func TestForeignStateIsRefused(t *testing.T) {
	p := load(t, program.Wasm, benchguest.Counter())
	for state, want := range map[string]string{
		"":               "not that of a WebAssembly program",
		"x = 3, y = 3":   "not that of a WebAssembly program",
		"airtnt\x02\x00": "format 2",
		"airtnt\x01\x09": "unknown phase",
		"airtnt\x01\x01": "read 16 bytes when 0 were left",
	} {
		_, err := p.Stateful([]byte(state))
		wantError(t, err, want)
	}
	_, err := p.Stateful(make([]byte, program.MaxState+1))
	wantError(t, err, "the limit is 256 MiB")
}

func FuzzState(f *testing.F) {
	p := load(f, program.Wasm, benchguest.Counter())
	f.Add(wasm.InitialState([]byte("12345678")))
	f.Add([]byte("airtnt\x01\x020123456789abcdef"))
	f.Fuzz(func(t *testing.T, state []byte) {
		m, err := p.Stateful(state)
		if err != nil {
			return
		}
		defer m.Close()
		if _, _, err := m.Run(3); err != nil {
			t.Errorf("an accepted state does not run: %v", err)
		}
	})
}
