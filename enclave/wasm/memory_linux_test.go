package wasm_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// starve leaves this process only so much more address space.
func starve(t *testing.T, room uint64) {
	var pages uint64
	statm, err := os.ReadFile("/proc/self/statm")
	if err == nil {
		_, err = fmt.Sscan(string(statm), &pages)
	}
	if limit := pages*uint64(os.Getpagesize()) + room; err == nil {
		err = syscall.Setrlimit(syscall.RLIMIT_AS, &syscall.Rlimit{Cur: limit, Max: limit})
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestHostWithNoMemoryIsNotTheGuestsFailure(t *testing.T) {
	const inChild = "AIRTNT_TEST_STARVED"
	if os.Getenv(inChild) == "" { // the limit cannot be lifted again
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), inChild+"=1")
		if output, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		return
	}
	const grow = `(drop (memory.grow (i32.const 16000)))`
	command := func(pages, body string) program.Pure {
		return load(t, program.WASI, guestbuild.Assemble(t, `(module (memory (export "memory") `+pages+`) (func (export "_start") `+body+`))`)).Pure
	}
	large, growing, machine := command("16000", ""), command("1", grow), load(t, program.Wasm, stub(t, grow+`(local.get 0)`))
	starve(t, 512<<20)

	m, err := machine.Stateful(wasm.InitialState(nil))
	if err != nil {
		t.Fatal(err)
	}
	defer m.Close()
	_, _, err = m.Run(1)
	for when, err := range map[string]error{"a round": err, "an item's start": large(nil, nil).HostError, "an item": growing(nil, nil).HostError} {
		if !errors.Is(err, program.ErrHostMemory) {
			t.Errorf("in %s: got %v", when, err)
		}
	}
}
