package enclave

import (
	"cmp"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/enclave/internal/diff"
	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/paper"
)

// A wrapper runs one task. Whatever its program does, each round yields a
// report that the requester can open and apply.
type wrapper struct {
	state []byte // as the requester will have it after the last round
	err   error  // a failure at the start, kept from the host until it can be encrypted

	machine program.Machine
	spare   []byte // takes the next state, and then changes places with this one
	differ  diff.Encoder
	whole   bool // the requester wants each state whole

	pure  program.Pure
	args  []string
	items []byte // the tail of state that is still to do
}

func wrap(p program.Program, t Task) *wrapper {
	w := &wrapper{state: t.State}
	if p.Pure != nil {
		w.pure, w.args, w.items = p.Pure, t.Args, t.State
		w.err = checkItems(t)
		return w
	}
	w.whole = slices.Equal(t.Args, []string{paper.WholeState})
	w.err = guard(func() error {
		m, err := p.Stateful(t.State)
		if err == nil {
			w.machine = m
		}
		return err
	})
	return w
}

func checkItems(t Task) error {
	count := uint64(0)
	for rest := t.State; len(rest) > 0; count++ {
		var ok bool
		if _, rest, ok = pack.CutPlain(rest); !ok {
			return fmt.Errorf("item %d is cut short", count+1)
		}
	}
	if count != t.Cycles {
		return fmt.Errorf("the task has %d items but %d cycles", count, t.Cycles)
	}
	return nil
}

// run does at most cycles, which is at least 1 and within the task. The report
// is valid until the next call. The only error is [program.ErrHostMemory].
func (w *wrapper) run(cycles uint64) (rep report, err error) {
	switch {
	case w.err != nil:
	case w.pure != nil:
		rep, w.err = w.runItems(cycles)
	default:
		w.err = guard(func() (err error) {
			rep, err = w.runMachine(cycles)
			return err
		})
	}
	if errors.Is(w.err, program.ErrHostMemory) {
		return report{}, program.ErrHostMemory // bare, since the host reads it
	}
	if w.err != nil {
		// The state of a failed machine is unknown, so the round counts for nothing.
		text := cmp.Or(clip(w.err.Error()), "the program failed")
		return report{flags: flagFailed, body: []byte(text)}, nil
	}
	return rep, nil
}

func (w *wrapper) runMachine(cycles uint64) (report, error) {
	done, output, err := w.machine.Run(cycles)
	switch {
	case err != nil:
		return report{}, err
	case done > cycles:
		return report{}, fmt.Errorf("the program claims %d cycles, but was given %d", done, cycles)
	case len(output) > program.MaxOutput:
		return report{}, outputTooLarge(output)
	}
	if cap(w.spare) < len(w.state) {
		outgrown := len(w.spare)
		clear(w.spare)
		if w.spare = nil; outgrown >= largeState {
			debug.FreeOSMemory() // or it would stay beside its replacement
		}
		w.spare = make([]byte, 0, len(w.state)+len(w.state)/8)
	}
	next, err := w.machine.AppendState(w.spare[:0])
	if err != nil {
		return report{}, err
	}
	if len(next) > program.MaxState {
		return report{}, fmt.Errorf("the program's state of %d bytes is over the limit of %d", len(next), program.MaxState)
	}
	rep := report{done: done, body: output}
	if w.whole {
		rep.diff = w.differ.Whole(w.state, next)
	} else {
		rep.diff = w.differ.Diff(w.state, next)
	}
	if done < cycles {
		rep.flags = flagFinished
	}
	w.state, w.spare = next, w.state
	return rep, nil
}

func (w *wrapper) runItems(cycles uint64) (report, error) {
	rep := report{flags: flagPure}
	for ; rep.done < min(cycles, maxOutcomes) && len(rep.body) < fullOutcomeBytes; rep.done++ {
		var item []byte
		item, w.items, _ = pack.CutPlain(w.items)
		outcome := w.runItem(item)
		if outcome.HostError != nil {
			return report{}, program.ErrHostMemory
		}
		rep.body = appendOutcome(rep.body, outcome)
	}
	if len(w.items) == 0 {
		rep.flags |= flagFinished
	}
	return rep, nil
}

// runItem keeps an item's failure to that item, since the others do not depend
// on it.
func (w *wrapper) runItem(item []byte) (o program.Outcome) {
	err := guard(func() error {
		if o = w.pure(w.args, item); len(o.Output) > program.MaxOutput {
			return outputTooLarge(o.Output)
		}
		return nil
	})
	if err != nil {
		o = program.Outcome{Status: 1, Detail: err.Error()}
	}
	o.Detail = clip(o.Detail)
	return o
}

func (w *wrapper) close() {
	if w.machine != nil {
		quietly(w.machine.Close)
	}
	clear(w.state)
	clear(w.spare)
	w.differ.Wipe()
	*w = wrapper{}
}

func outputTooLarge(output []byte) error {
	return fmt.Errorf("the program's output of %d bytes is over the limit of %d", len(output), program.MaxOutput)
}

// guard turns a panic into an error. Left alone, it would print its value,
// which may be plaintext, to the host.
func guard(f func() error) (err error) {
	defer func() {
		if v := recover(); v != nil {
			err = errors.New("the program panicked: " + fmt.Sprint(v))
		}
	}()
	return f()
}

// quietly runs a program's clean-up, whose failure nobody can act on.
func quietly(f func()) {
	_ = guard(func() error { f(); return nil })
}

func clip(text string) string {
	if len(text) <= program.MaxDetail {
		return text
	}
	return strings.ToValidUTF8(text[:program.MaxDetail], "")
}
