package engine

import (
	"errors"
	"fmt"
	"strings"
)

// An Ending says how a guest ended: by a trap, or else with a status.
type Ending struct {
	Status uint32
	Trap   string // the same text on every engine
}

const (
	trapMemory   = "out of bounds memory access"
	trapTable    = "invalid table access"
	trapOverflow = "stack overflow"
)

// traps maps wazero's errors, whose type it hides, to our texts. Its own stack
// overflow is not among them: where that comes depends on the processor.
var traps = map[string]string{
	"unreachable":                   "unreachable",
	"integer divide by zero":        "integer divide by zero",
	"integer overflow":              "integer overflow",
	"invalid conversion to integer": "invalid conversion to integer",
	"indirect call type mismatch":   "indirect call type mismatch",
	"out of bounds memory access":   trapMemory,
	"invalid table access":          trapTable,
}

// errHalted is the panic by which an imported function abandons the guest's
// stack, once the instance has its ending or its error.
var errHalted = errors.New("the guest was halted")

func (in *Instance) ended() bool { return in.ending != nil || in.err != nil }

// trapped ends the guest. The counter is lost with its stack, so the guest pays
// to the end of the last cycle in which it passed a stopping place.
func (in *Instance) trapped(text string) {
	in.ending, in.fuel = &Ending{Trap: text}, in.endOfCycle()
}

// halt traps from within an imported function.
func (in *Instance) halt(trap string) {
	in.trapped(trap)
	panic(errHalted)
}

// must fails the instance from within an imported function, if err is not nil.
func (in *Instance) must(err error) {
	if err != nil {
		in.err = err
		panic(errHalted)
	}
}

// explain records why a call into the guest failed.
func (in *Instance) explain(err error) {
	if in.ended() {
		return
	}
	cause, _, _ := strings.Cut(err.Error(), "\n")
	if text, isTrap := strings.CutPrefix(cause, "wasm error: "); isTrap && traps[text] != "" {
		in.trapped(traps[text])
	} else {
		in.err = fmt.Errorf("the engine failed: %w", err)
	}
}
