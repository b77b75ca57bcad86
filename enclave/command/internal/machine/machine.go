package machine

import (
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/enclave/command/internal/engine"
	"github.com/airtnt/airtnt/enclave/command/internal/state"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
	"github.com/airtnt/airtnt/enclave/program"
)

// The statuses of a command that did not exit, as a shell would report them.
const (
	StatusTimedOut = 124
	StatusAborted  = 134
)

// MaxHeld bounds memory and files together. It leaves room within
// [program.MaxCommandState] for the execution, the system, and an item's output.
const MaxHeld = program.MaxCommandState - engine.MaxSaved - program.MaxOutput - 16<<20

// A Machine is a [program.Process].
type Machine struct {
	// Timeout, if set, is the most that the command may take by its own clock.
	Timeout time.Duration

	module   *engine.Module
	state    *state.State
	instance *engine.Instance // nil before the first cycle, and after the ending
	saved    shadow
	heap     heap
	err      error // once set, the machine does nothing more
}

// New returns the machine of a state that has not started.
func New(module *engine.Module, s *state.State) *Machine {
	m := &Machine{module: module, state: s}
	s.Tree.Afford = m.heap.afford
	return m
}

// State returns the machine's own state, which changes as it runs.
func (m *Machine) State() *state.State { return m.state }

// Finished reports whether the guest has ended, its fuel is paid for, and its
// output is out.
func (m *Machine) Finished() bool {
	s := m.state
	return s.Ending != nil && s.Ending.Fuel <= s.Cycles*engine.Cycle && !s.Output.Waiting()
}

// Run implements [program.Process].
func (m *Machine) Run(cycles uint64) (done uint64, output []byte, err error) {
	out := &m.state.Output
	out.Frames = out.Frames[:0]
	for ; m.err == nil && done < cycles && !m.Finished(); done++ {
		m.err = m.cycle()
	}
	if m.err != nil {
		return 0, nil, m.err
	}
	return done, out.Frames, nil
}

// cycle decides everything at the end of each cycle, and not of each run, so
// that nothing depends on how the cycles are split. A guest that has overshot
// does nothing until they have caught up.
func (m *Machine) cycle() (err error) {
	s := m.state
	s.Output.BeginCycle()
	if s.Cycles++; s.Ending != nil {
		return nil
	}
	if m.instance == nil {
		if m.instance, err = m.module.Start((*host)(m)); err != nil {
			return err
		}
	}
	ending, err := m.instance.RunUntil(s.Cycles * engine.Cycle)
	switch {
	case err != nil:
		return err
	case m.timedOut():
		m.End(StatusTimedOut, fmt.Sprintf("it took more than %s by its own clock: raise --timeout", m.Timeout))
	case ending != nil && ending.Trap != "":
		m.End(StatusAborted, ending.Trap)
	case ending != nil:
		m.End(ending.Status, "")
	case int64(len(m.instance.Memory()))+s.Tree.MaxSize() > MaxHeld:
		m.End(StatusAborted, fmt.Sprintf("its memory and files together passed the limit of %d MiB", MaxHeld>>20))
	}
	return nil
}

func (m *Machine) timedOut() bool {
	return m.Timeout > 0 && m.state.System.Elapsed(m.instance.Fuel()) > uint64(m.Timeout)
}

// End ends a guest that has run, unless it has ended already.
func (m *Machine) End(status uint32, trap string) {
	if m.instance != nil {
		m.state.End(state.Ending{Status: status, Trap: trap[:min(len(trap), state.MaxTrap)], Fuel: m.instance.Fuel()})
		m.dropInstance()
	}
}

func (m *Machine) dropInstance() {
	if m.instance != nil {
		m.instance.Close()
	}
	m.instance = nil
	m.saved.release()
}

// Close implements [program.Process].
func (m *Machine) Close() {
	m.dropInstance()
	m.state.Wipe()
	m.err = errors.New("the machine is closed")
}

// host is a machine as its guest calls it.
type host Machine

func (h *host) Call(in *engine.Instance, function int, stack []uint64) {
	f := &wasi.Functions[function]
	if f.Name == wasi.Exit {
		in.Exit(uint32(stack[0]))
		return
	}
	result, cost := h.state.System.Call(f, in.Memory(), stack, in.Fuel())
	stack[0] = uint64(result)
	if in.Charge(cost); h.heap.err != nil {
		in.Fail(h.heap.err)
	} else if (*Machine)(h).timedOut() { // a sleep must not be woken from
		in.Exit(StatusTimedOut)
	}
}
