package wasm_test

import (
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

func TestGoCommand(t *testing.T) {
	run := load(t, program.WASI, build(t, "enclave/wasm/testdata/command")).Pure

	t.Run("gets its arguments and item", func(t *testing.T) {
		got := run([]string{"echo", "-n", "", "two words"}, []byte("\x00\xff\r\n"))
		want := program.Outcome{Output: []byte(`["-n" "" "two words"] ` + "\x00\xff\r\n")}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
	t.Run("fails with its status and both ends of a tame stderr", func(t *testing.T) {
		got := run([]string{"fail"}, nil)
		if got.Status != 3 || string(got.Output) != "partial" || len(got.Detail) > program.MaxDetail ||
			!strings.HasPrefix(got.Detail, "first?[2J?\nnoise") || !strings.HasSuffix(got.Detail, "noise\nlast") {
			t.Errorf("got %+v", got)
		}
	})
	t.Run("fails with the cause", func(t *testing.T) {
		for arg, want := range map[string]string{"panic": "panic: out of cheese", "flood": "output passed the limit of 64 MiB", "a\x00b": "NUL"} {
			got := run([]string{arg}, nil)
			if got.Status == 0 || !strings.Contains(got.Detail, want) || len(got.Output) > program.MaxOutput {
				t.Errorf("%s: status %d, %d bytes, %q", arg, got.Status, len(got.Output), got.Detail)
			}
		}
	})
	t.Run("sees the same empty world for every item, in any goroutine", func(t *testing.T) {
		want := string(run([]string{"world"}, nil).Output)
		if !strings.HasPrefix(want, "1 0 true 2000-01-02\n") {
			t.Fatalf("got %q", want)
		}
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				if got := string(run([]string{"world"}, nil).Output); got != want {
					t.Errorf("got %q, want %q", got, want)
				}
			})
		}
		wg.Wait()
	})
}

func TestCommandThatTrapsFailsItsItem(t *testing.T) {
	for name, fields := range map[string]string{
		"in _start":        `(func (export "_start") unreachable)`,
		"in instantiation": `(func (export "_start")) (func $f unreachable) (start $f)`,
	} {
		module := guestbuild.Assemble(t, `(module (memory (export "memory") 0) `+fields+`)`)
		if got := load(t, program.WASI, module).Pure(nil, nil); got.Status != 134 || !strings.Contains(got.Detail, "unreachable") {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestItemFindsNothingThatTheLastOneLeftInMemory(t *testing.T) {
	run := load(t, program.WASI, guestbuild.Assemble(t, `(module (memory (export "memory") 1)
		(func $claim (param $at i32)
			(if (i32.load8_u (local.get $at)) (then unreachable))
			(i32.store8 (local.get $at) (i32.const 1)))
		(func (export "_start")
			(call $claim (i32.const 0))
			(if (i32.ne (memory.grow (i32.const 1)) (i32.const 1)) (then unreachable))
			(call $claim (i32.const 0x1ffff))))`)).Pure
	for item := range 3 {
		if got := run(nil, nil); got.Status != 0 {
			t.Errorf("item %d: %s", item, got.Detail)
		}
	}
}
