package enclave

import (
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/internal/patch"
	"github.com/airtnt/airtnt/enclave/program"
)

// minStretch is the steps that an item runs before it can be paused. A pause
// is billed, so a host must not get one for nothing; yet a busy host must fit
// them in a round.
const minStretch = 20

// A batchWrapper runs a task of kind Map.
type batchWrapper struct {
	batch program.Batch
	err   error // a failure at the start, kept from the host until it can be encrypted
	state []byte
	items []byte // the tail of state that is still to do

	// The first of them, if it is a checkpoint. Taking it up may mean compiling,
	// so that is done with the task's loading, and not in the time of a round.
	resumed   program.Item
	resumeErr error
}

func wrapBatch(mapper program.Mapper, t Task, m manifest, image []byte) *batchWrapper {
	w := &batchWrapper{state: t.State, items: t.State}
	if w.err = checkItems(t); w.err != nil {
		return w
	}
	w.err = guard(func() error {
		batch, err := mapper(m.setup, image)
		if err == nil {
			w.batch = batch
		}
		return err
	})
	if w.err == nil && m.resumed {
		w.resumeErr = guard(w.resume)
	}
	return w
}

func (w *batchWrapper) resume() error {
	saved, _, _ := pack.CutPlain(w.items)
	r, size, err := patch.Open(saved)
	if err != nil {
		return fmt.Errorf("the item's checkpoint is unreadable: %w", err)
	}
	item, err := w.batch.Resume(r, size)
	if err == nil {
		w.resumed = item
	}
	return err
}

func (w *batchWrapper) run(cycles uint64, deadline time.Time) (report, error) {
	if w.err != nil {
		return report{}, w.err
	}
	// No item starts in the second half, so only a long one is ever paused.
	lastStart := deadline
	if !deadline.IsZero() {
		lastStart = deadline.Add(-time.Until(deadline) / 2)
	}
	rep := report{flags: flagPure}
	for rep.done < min(cycles, maxOutcomes) && len(rep.body) < fullOutcomeBytes && (rep.done == 0 || !passed(lastStart)) {
		err := guard(func() error { return w.runItem(&rep, deadline) })
		if errors.Is(err, program.ErrHostMemory) {
			return report{}, err
		}
		if err != nil { // the other items do not depend on it
			rep.body = appendItemOutcome(rep.body, program.Outcome{Status: 1, Detail: err.Error()})
		}
		if rep.diff != nil {
			return rep, nil
		}
		rep.done++
	}
	if len(w.items) == 0 {
		rep.flags |= flagFinished
	}
	return rep, nil
}

// runItem adds the next item's outcome to a report, or else its checkpoint.
func (w *batchWrapper) runItem(rep *report, deadline time.Time) error {
	item, err := w.next()
	if err != nil {
		return err
	}
	defer quietly(item.Close)
	for steps := 0; steps < minStretch || !passed(deadline); steps++ {
		o, err := item.Step()
		switch {
		case err != nil:
			return err
		case o == nil:
			continue
		case o.HostError != nil:
			return program.ErrHostMemory
		}
		if size := len(o.Output) + len(o.Stderr) + len(o.Files); size > program.MaxOutput {
			return outputTooLarge(size)
		}
		rep.body = appendItemOutcome(rep.body, *o)
		return nil
	}
	rep.diff, err = checkpoint(item)
	return err
}

func (w *batchWrapper) next() (program.Item, error) {
	var item []byte
	item, w.items, _ = pack.CutPlain(w.items)
	resumed, err := w.resumed, w.resumeErr
	if w.resumed, w.resumeErr = nil, nil; resumed != nil || err != nil {
		return resumed, err
	}
	return w.batch.Start(item)
}

func checkpoint(item program.Item) ([]byte, error) {
	var e patch.Encoder
	defer e.Wipe()
	e.Start(0)
	if err := item.Checkpoint(&e); err != nil {
		return nil, err
	}
	saved, _, err := e.Finish()
	if err != nil {
		return nil, err
	}
	return saved, nil
}

func (w *batchWrapper) held() int { return len(w.state) }

func (w *batchWrapper) close() {
	if w.resumed != nil {
		quietly(w.resumed.Close)
	}
	if w.batch != nil {
		quietly(w.batch.Close)
	}
	clear(w.state)
}
