package wasm_test

import (
	"errors"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

func TestHostWithNoMemoryIsNotTheGuestsFailure(t *testing.T) {
	if !testenv.InOwnProcess(t) {
		return
	}
	const grow = `(drop (memory.grow (i32.const 16000)))`
	command := func(pages, body string) program.Pure {
		return load(t, program.WASI, guestbuild.Assemble(t, `(module (memory (export "memory") `+pages+`) (func (export "_start") `+body+`))`)).Pure
	}
	large, growing, machine := command("16000", ""), command("1", grow), load(t, program.Wasm, stub(t, grow+`(local.get 0)`))
	testenv.Starve(t, 512<<20)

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
