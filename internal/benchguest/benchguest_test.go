package benchguest

import (
	"bytes"
	"encoding/binary"
	"os"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

func TestModulesMatchTheirText(t *testing.T) {
	for name, module := range map[string][]byte{
		"counter": Counter(), "scribbler": Scribbler(), "spinner": Spinner(),
		"burner": Burner(), "hoarder": Hoarder(), "hang": Hang(), "trap": Trap(),
	} {
		text, err := os.ReadFile(name + ".wat")
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(guestbuild.Assemble(t, string(text)), module) {
			t.Errorf("%s.bin is stale: run go generate", name)
		}
	}
}

func load(t *testing.T, kind program.Kind, module []byte) program.Program {
	t.Helper()
	p, err := wasm.Load(program.Identify(kind, module), module)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Release)
	return p
}

func run(t *testing.T, module, input []byte, cycles uint64) (done uint64, output, state []byte) {
	t.Helper()
	m, err := load(t, program.Wasm, module).Stateful(wasm.InitialState(input))
	if err != nil {
		t.Fatal(err)
	}
	defer m.Close()
	if done, output, err = m.Run(cycles); err != nil {
		t.Fatal(err)
	}
	if state, err = m.AppendState(nil); err != nil {
		t.Fatal(err)
	}
	return done, output, state
}

func numbers(ns ...uint64) (b []byte) {
	for _, n := range ns {
		b = binary.LittleEndian.AppendUint64(b, n)
	}
	return b
}

func TestCounterEmitsPowersOfTwoUpToItsLimit(t *testing.T) {
	if done, output, _ := run(t, Counter(), numbers(10), 100); done != 10 || !bytes.Equal(output, numbers(1, 2, 4, 8)) {
		t.Errorf("did %d cycles and emitted %x", done, output)
	}
}

func TestScribblerChangesAThousandthInEachCycle(t *testing.T) {
	for _, size := range []int{0, 999, 65_536, 8 << 20} {
		_, _, state := run(t, Scribbler(), make([]byte, size), 3)
		if changed := size - bytes.Count(state[len(state)-size:], []byte{0}); changed != size/1000*3 {
			t.Errorf("3 cycles changed %d of %d bytes", changed, size)
		}
	}
}

func TestBurnerDependsOnAllOfItsInput(t *testing.T) {
	burn := load(t, program.WASI, Burner()).Pure
	a, b := burn(nil, make([]byte, 5000)), burn(nil, append(make([]byte, 4999), 1))
	if a.Status != 0 || len(a.Output) != 8 || bytes.Equal(a.Output, b.Output) {
		t.Errorf("got %+v and %+v", a, b)
	}
}
