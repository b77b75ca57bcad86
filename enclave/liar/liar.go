// Package liar makes a simulated enclave sign wrong results, for testnets. It is
// not for applications, and no enclave that is meant for hardware links it.
package liar

import (
	"fmt"
	"io"
	"strings"

	"github.com/airtnt/airtnt/enclave/program"
)

// Variable names, in a simulated enclave's environment, the lie that it tells.
const Variable = "AIRTNT_SIMULATED_LIE"

// A Lie is what an enclave gets wrong, and how often.
type Lie struct {
	Kind Kind
	Once bool // in each enclave, at its second chance; otherwise at every one
}

// Kind is a way to be wrong. The outcome of an item is spoiled by each alike.
type Kind string

// The kinds of lie.
const (
	State  Kind = "state"  // runs a cycle more than it says
	Output Kind = "output" // adds a byte
	Cycles Kind = "cycles" // says that it ran cycles which it did not
)

// Parse reads a kind, and "-once" if that follows.
func Parse(s string) (Lie, error) {
	kind, once := strings.CutSuffix(strings.ToLower(strings.TrimSpace(s)), "-once")
	if k := Kind(kind); k == State || k == Output || k == Cycles {
		return Lie{k, once}, nil
	}
	return Lie{}, fmt.Errorf("a lie is state, output or cycles, with or without -once, and not %q", s)
}

// Wrap returns a loader whose programs lie.
func (l Lie) Wrap(load program.Loader) program.Loader {
	t := &teller{Lie: l}
	return func(id program.ID, module []byte) (program.Program, error) {
		honest, err := load(id, module)
		p := honest
		switch {
		case p.Stateful != nil:
			p.Stateful = func(state []byte) (program.Machine, error) {
				m, err := honest.Stateful(state)
				return machine{m, t}, err
			}
		case p.Command != nil:
			p.Command = func(state io.Reader, size int, image []byte) (program.Process, error) {
				c, err := honest.Command(state, size, image)
				return process{c, t}, err
			}
		case p.Pure != nil:
			p.Pure = func(args []string, item []byte) program.Outcome { return t.spoil(honest.Pure(args, item)) }
		case p.Map != nil:
			p.Map = func(setup, image []byte) (program.Batch, error) {
				b, err := honest.Map(setup, image)
				return batch{b, t}, err
			}
		}
		return p, err
	}
}

// A teller decides when to lie. An enclave runs one thing at a time.
type teller struct {
	Lie
	chances int
}

func (t *teller) lies() bool {
	t.chances++
	return !t.Once || t.chances == 2
}

// run stands for a machine's. extra is a byte of output in that machine's form.
func (t *teller) run(honest func(uint64) (uint64, []byte, error), cycles uint64, extra string) (uint64, []byte, error) {
	if !t.lies() {
		return honest(cycles)
	}
	if t.Kind == Cycles {
		return cycles, nil, nil
	}
	done, output, err := honest(cycles)
	output = append([]byte(nil), output...)
	if t.Kind == Output {
		output = append(output, extra...)
	} else if err == nil && done == cycles {
		_, _, err = honest(1)
	}
	return done, output, err
}

func (t *teller) spoil(o program.Outcome) program.Outcome {
	if t.lies() {
		o.Output = append([]byte("!"), o.Output...)
	}
	return o
}

type machine struct {
	program.Machine
	teller *teller
}

func (m machine) Run(cycles uint64) (uint64, []byte, error) {
	return m.teller.run(m.Machine.Run, cycles, "!")
}

type process struct {
	program.Process
	teller *teller
}

func (p process) Run(cycles uint64) (uint64, []byte, error) {
	return p.teller.run(p.Process.Run, cycles, "\x02!") // a frame of stdout
}

type batch struct {
	program.Batch
	teller *teller
}

func (b batch) Start(data []byte) (program.Item, error) {
	i, err := b.Batch.Start(data)
	return item{i, b.teller}, err
}

type item struct {
	program.Item
	teller *teller
}

func (i item) Step() (*program.Outcome, error) {
	o, err := i.Item.Step()
	if o != nil {
		*o = i.teller.spoil(*o)
	}
	return o, err
}
