package wasm

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/enclave/program"
)

// A state is the magic, a version, a phase and then the guest's own bytes.
const (
	stateMagic   = "airtnt"
	stateVersion = 1
	headerSize   = len(stateMagic) + 2
)

// MaxInput is the largest input of a program, and the most that it may save,
// in bytes.
const MaxInput = program.MaxState - headerSize

// A phase says what the guest's bytes in a state are.
type phase byte

const (
	phaseNew      phase = iota // the job's input
	phaseRunning               // what the guest saved
	phaseFinished              // what the guest saved after it ran out of work
)

// InitialState returns the state with which a job starts. The input may be
// empty; one longer than [MaxInput] gives a state that no machine accepts.
func InitialState(input []byte) []byte {
	state := make([]byte, 0, headerSize+len(input))
	return append(appendHeader(state, phaseNew), input...)
}

func appendHeader(buf []byte, p phase) []byte {
	return append(append(buf, stateMagic...), stateVersion, byte(p))
}

func parseState(state []byte) (phase, []byte, error) {
	if len(state) > program.MaxState {
		return 0, nil, fmt.Errorf("the state has %d bytes, and the limit is %d MiB", len(state), program.MaxState>>20)
	}
	if len(state) < headerSize || !bytes.HasPrefix(state, []byte(stateMagic)) {
		return 0, nil, errors.New("the state is not that of a WebAssembly program")
	}
	version, p := state[headerSize-2], phase(state[headerSize-1])
	if version != stateVersion {
		return 0, nil, fmt.Errorf("the state has format %d, and this build reads format %d", version, stateVersion)
	}
	if p > phaseFinished {
		return 0, nil, fmt.Errorf("the state has the unknown phase %d", p)
	}
	return p, state[headerSize:], nil
}
