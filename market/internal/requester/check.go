package requester

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/repeat"
)

// Results can be checked in two ways: by a sample that this machine repeats
// (sample.go), and by a second executor (confirm.go). Both put their questions to
// one checker. An answer that changes the job's course ends the attempt; the
// ledger is put right, and the job goes on as it would after a resume.

// ErrNotDeterministic means that a program gives other results once it has been restored.
var ErrNotDeterministic = errors.New("the program is not deterministic: it behaves differently once it has been restored from its state, " +
	"so its results cannot be checked")

// runChecked buys a job beside its checker, and again after each verdict.
func (q *Requester) runChecked(ctx context.Context, spec spec, l *ledger) (err error) {
	defer l.checker.program.Close()
	for again := true; again && err == nil; {
		again, err = l.checker.beside(ctx, func(ctx context.Context, stop context.CancelFunc) error {
			if spec.options.Confirm {
				return q.buyTwice(ctx, stop, spec, newPair(l.checker))
			}
			return q.newRun(spec, l).buy(ctx)
		})
	}
	return err
}

// A question is work for this machine. It returns nil if all is well.
type question func(context.Context) (*verdict, error)

// A verdict says who was wrong, if that can be told, and how to go on.
type verdict struct {
	wrong []peer.ID
	cycle uint64
	mend  func() error // called under the ledger's lock, with no lane running
}

// A checker repeats work on this machine, beside the lanes.
type checker struct {
	spec    spec
	ledger  *ledger
	program *repeat.Program
	checks  Checks
	inputs  inputs

	// Under the ledger's lock.
	questions []question // the first is being answered
	halted    bool       // the attempt is over
}

func newChecker(spec spec, l *ledger, work Work) *checker {
	return &checker{spec: spec, ledger: l, checks: work.Checks, program: &repeat.Program{
		Load: work.Checks.Load, Args: spec.args, Setup: work.Setup, Image: work.Image,
	}}
}

func (c *checker) askLocked(q question) {
	c.questions = append(c.questions, q)
	c.ledger.changed.raise()
}

// await waits until ready, which is called under the ledger's lock, or until the attempt is over.
func (c *checker) await(ready func() bool) {
	for {
		changed := c.ledger.changed.next()
		c.ledger.mu.Lock()
		done := c.halted || ready()
		c.ledger.mu.Unlock()
		if done {
			return
		}
		<-changed
	}
}

// keepUp holds a lane back while the questions that wait take too much memory.
func (c *checker) keepUp() {
	most := maxSampledStates
	if c.spec.pure() {
		most = maxSampledItems
	}
	c.await(func() bool { return len(c.questions) <= most })
}

func (c *checker) setHalted(halted bool) {
	c.ledger.mu.Lock()
	defer c.ledger.mu.Unlock()
	c.halted = halted
	c.ledger.changed.raise()
}

// beside answers questions while buy runs, and those that are left after it. It
// reports whether it broke buy off and changed the ledger, so that the job must go on anew.
func (c *checker) beside(ctx context.Context, buy func(context.Context, context.CancelFunc) error) (again bool, err error) {
	c.setHalted(false)
	buying, stop := context.WithCancel(ctx)
	bought := make(chan error, 1)
	go func() {
		defer stop()
		bought <- buy(buying, stop)
	}()
	halted := make(chan struct{})
	context.AfterFunc(buying, func() { c.setHalted(true); close(halted) })
	v, err := c.answer(ctx)
	stop()
	<-halted
	if buyErr := <-bought; v == nil && err == nil {
		if v, err = c.answer(ctx); v == nil && err == nil { // a lane may have asked as it ended
			return false, buyErr
		}
	}
	if err != nil {
		return false, err
	}
	return true, c.enforce(v)
}

func (c *checker) answer(ctx context.Context) (*verdict, error) {
	for {
		c.await(func() bool { return len(c.questions) > 0 })
		c.ledger.mu.Lock()
		waiting := c.questions
		c.ledger.mu.Unlock()
		if len(waiting) == 0 {
			return nil, nil
		}
		v, err := waiting[0](ctx)
		if v != nil || err != nil {
			return v, err
		}
		c.ledger.mu.Lock()
		c.questions[0], c.questions = nil, c.questions[1:]
		c.ledger.changed.raise()
		c.ledger.mu.Unlock()
	}
}

func (c *checker) enforce(v *verdict) error {
	l := c.ledger
	l.mu.Lock()
	defer l.mu.Unlock()
	c.questions = c.questions[1:]
	if err := l.flushLocked(); err != nil { // nothing that is undone may be written after this
		return err
	}
	// Who was caught and what is undone go in one write, so that no crash can part them.
	progress := &l.job.Progress
	known := len(progress.Caught)
	for _, id := range v.wrong {
		if !slices.Contains(progress.Caught, id) {
			progress.Caught = append(progress.Caught, id)
		}
	}
	if err := v.mend(); err != nil {
		return err
	}
	if err := l.flushLocked(); err != nil {
		return err
	}
	for _, id := range progress.Caught[known:] {
		c.checks.Caught(id, v.cycle)
		if err := suspect(l.book, id, true); err != nil {
			return err
		}
	}
	return nil
}

// A start is the state in which a session was given its task. It is kept for
// SDK programs, which may not be what they were once they have been restored.
type start struct {
	state []byte
	cycle uint64
}

// excuse returns [ErrNotDeterministic] if a result that a restored program does
// not give is what it gives when it is run from the session's start. That run must
// also pass through the state before, or a liar could plead its own forgery.
func (c *checker) excuse(ctx context.Context, from *start, before []byte, first, cycles uint64, claimed digest) error {
	if from == nil || from.cycle >= first {
		return nil
	}
	round, err := c.program.Round(ctx, from.state, first-from.cycle, cycles)
	if err == nil && bytes.Equal(round.Before, before) && c.digestOf(round) == claimed {
		return fmt.Errorf("after %d cycles: %w", first, ErrNotDeterministic)
	}
	return err
}

// repeatItem returns an item's true outcome. An item that can no longer be read has none.
// If it has changed since an executor was given it, nobody can be blamed.
func (c *checker) repeatItem(ctx context.Context, index uint64) (outcome program.Outcome, changed bool, err error) {
	item, err := c.spec.forms[0].item(index)
	if err != nil {
		return outcome, false, fmt.Errorf("reading an input again, to check its result: %w", err)
	}
	outcome, err = c.program.Item(ctx, item)
	return outcome, c.inputs.note(index, item), err
}
