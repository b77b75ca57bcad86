package enclave

import (
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/airtnt/airtnt/enclave/internal/diff"
	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/taskhook"
)

// A wrapper runs the task of a [program.Stateful] or a [program.Pure].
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
	w.whole = slices.Equal(t.Args, []string{taskhook.WholeState})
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

// run has no use for a deadline: only a command can stop within a call.
func (w *wrapper) run(cycles uint64, _ time.Time) (report, error) {
	switch {
	case w.err != nil:
		return report{}, w.err
	case w.pure != nil:
		return w.runItems(cycles)
	}
	return w.runMachine(cycles)
}

func (w *wrapper) held() int { return len(w.state) }

func (w *wrapper) runMachine(cycles uint64) (report, error) {
	done, output, err := w.machine.Run(cycles)
	switch {
	case err != nil:
		return report{}, err
	case done > cycles:
		return report{}, fmt.Errorf("the program claims %d cycles, but was given %d", done, cycles)
	case len(output) > program.MaxOutput:
		return report{}, outputTooLarge(len(output))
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
			return outputTooLarge(len(o.Output))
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
