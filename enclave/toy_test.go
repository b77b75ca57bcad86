package enclave

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/airtnt/airtnt/enclave/program"
)

// A toy's module is a word that says how it behaves.
func toyID(module string) program.ID {
	if module == "upper" {
		return program.Identify(program.WASI, []byte(module))
	}
	return program.Identify(program.Wasm, []byte(module))
}

var errStarved = fmt.Errorf("secret: %w", program.ErrHostMemory)

func loadToy(id program.ID, module []byte) (program.Program, error) {
	if string(module) == "garbage" {
		return program.Program{}, errors.New("not\x1b Wasm")
	}
	switch id.Kind {
	case program.Command:
		return program.Program{Command: restoreToy(string(module))}, nil
	case program.Map:
		return program.Program{Map: mapToy}, nil
	case program.WASI:
		return program.Program{Pure: upper}, nil
	}
	return program.Program{Stateful: func(state []byte) (program.Machine, error) {
		if string(module) == "stillborn" {
			return nil, errStarved
		}
		if len(state) < 8 {
			return nil, fmt.Errorf("bad state %s", state)
		}
		return &toy{string(module), slices.Clone(state)}, nil
	}}, nil
}

func upper(args []string, item []byte) program.Outcome {
	switch string(item) {
	case "panic":
		panic("secret")
	case "fail":
		return program.Outcome{Status: 7, Detail: string(bytes.Repeat([]byte("e"), 2*program.MaxDetail))}
	case "starve":
		return program.Outcome{Status: 134, HostError: errStarved}
	case "large":
		return program.Outcome{Output: make([]byte, fullOutcomeBytes/2)}
	case "flood":
		return program.Outcome{Output: make([]byte, program.MaxOutput+1)}
	}
	return program.Outcome{Output: fmt.Appendf(nil, "%s%s", args, bytes.ToUpper(item))}
}

// A toy's state is the cycles until it finishes, and then any bytes.
type toy struct {
	mode  string
	state []byte
}

func toyState(life uint64, rest string) []byte {
	return append(binary.BigEndian.AppendUint64(nil, life), rest...)
}

func (m *toy) Run(cycles uint64) (done uint64, output []byte, err error) {
	switch m.mode {
	case "error":
		return 1, []byte("lost"), errors.New("secret")
	case "starve":
		return 0, nil, errStarved
	case "mute":
		return 0, nil, errors.New("")
	case "panic":
		panic("secret")
	case "boast":
		return cycles + 1, nil, nil
	case "flood":
		return cycles, make([]byte, program.MaxOutput+1), nil
	case "exit":
		os.Exit(9)
	case "spin":
		defer must(os.OpenFile(string(m.state[8:]), os.O_WRONLY, 0)).Close()
		for spins := 1; ; spins++ {
			m.state[0] = byte(spins)
		}
	}
	for life := binary.BigEndian.Uint64(m.state); done < cycles && life > 0; done++ {
		life--
		binary.BigEndian.PutUint64(m.state, life)
		switch m.mode {
		case "edit":
			m.state = slices.Insert(m.state, 8+int(life*31)%(len(m.state)-7), byte(life))
			output = fmt.Appendf(output, "plaintext %d,", life)
		case "scatter": // a thousandth: half in runs, half in single words
			r := rand.New(rand.NewPCG(life, 0))
			for _, run := range []int{256, 8} {
				for range len(m.state) / 2000 / run {
					at := 8 + r.IntN(len(m.state)-8-run)
					for i := range run {
						m.state[at+i] ^= byte(1 + r.IntN(255))
					}
				}
			}
		}
	}
	return done, output, nil
}

func (m *toy) AppendState(buf []byte) ([]byte, error) {
	switch m.mode {
	case "unsaved":
		return nil, errors.New("secret")
	case "bloat":
		return make([]byte, program.MaxState+1), nil
	}
	return append(buf, m.state...), nil
}

func (m *toy) Close() {
	if m.mode == "panic" {
		panic("secret")
	}
}
