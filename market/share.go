package market

import (
	"context"
	"errors"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/internal/paper"
)

// errOver tells a lane that the job needs nothing more of it.
var errOver = errors.New("nothing is left to do")

// unclaimedLocked returns the cycles that are neither done nor with an executor.
func (r *run) unclaimedLocked() Spans {
	if r.job.Over() {
		return nil
	}
	taken := r.job.Progress.Done
	for _, p := range r.employed {
		taken = taken.with(p.claim)
	}
	return taken.gaps(r.job.Cycles)
}

// awaitWork waits until some cycles are unclaimed, or returns errOver.
func (r *run) awaitWork(ctx context.Context) error {
	for {
		r.mu.Lock()
		over, free, changed := r.job.Over(), len(r.unclaimedLocked()) > 0, r.changed
		r.mu.Unlock()
		if over {
			return errOver
		}
		if free {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// nextTask claims the session's next stretch of work. Late in a pure job it
// waits a little, in case another executor drops its items.
func (p *purchase) nextTask(ctx context.Context) (enclave.Task, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, idleWait, errOver)
	defer cancel()
	p.shrinkClaim(0)
	for {
		if err := p.awaitWork(ctx); err != nil {
			return enclave.Task{}, err
		}
		claim, err := p.claimCycles()
		if err != nil {
			return enclave.Task{}, err
		}
		if claim.count() == 0 {
			continue // another lane was quicker
		}
		args := p.job.Args
		if paper.IsBaseline(ctx) {
			claim.End, args = min(claim.End, claim.First+p.pace.size), []string{paper.WholeState}
			p.shrinkClaim(claim.count())
		}
		if !p.pure() {
			return enclave.Task{State: p.work.State, Cycles: claim.count(), Args: args}, nil
		}
		if task, err := p.readBatch(claim); err != nil || task.Cycles > 0 {
			return task, err
		}
	}
}

func (p *purchase) claimCycles() (Span, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	free := p.unclaimedLocked()
	if len(free) == 0 {
		return Span{}, nil
	}
	// What other lanes are working on will be paid for from the same budget.
	elsewhere := p.job.Cycles - p.job.Progress.Done.Count() - free.Count()
	affordable := p.job.Options.budgetLeft(p.spent).Sub(p.ch.Rate.Mul(elsewhere)).Buys(p.ch.Rate)
	if affordable == 0 && elsewhere > 0 {
		return Span{}, fault{busy, ErrBudget}
	}
	if affordable == 0 {
		return Span{}, p.budgetErrorLocked()
	}
	n := min(free[0].count(), affordable, p.terms.Deal.Cycles-p.bought)
	if p.pure() {
		// A batch follows the executor's own pace, so a faster one takes
		// more. Batches shrink toward the end, so that all finish together.
		size := p.pace.size
		rounds := batchRounds * uint64(p.terms.Deal.Window)
		if p.lanes > 1 {
			share := max(1, free.Count()/uint64(2*p.lanes))
			if !p.pace.fixed {
				size = min(size, share)
			}
			rounds = min(rounds, max(1, share/size))
		}
		n = min(n, min(size, n)*rounds)
	}
	p.claim = Span{free[0].First, free[0].First + n}
	p.careful = p.setbacks.slow.overlaps(p.claim)
	return p.claim, nil
}

// shrinkClaim gives back all but the first n cycles of the claim.
func (p *purchase) shrinkClaim(n uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.claim.End = p.claim.First + n
	p.announceLocked()
}

// readBatch reads claimed items up to a bound on memory, and gives back the rest.
func (p *purchase) readBatch(claim Span) (enclave.Task, error) {
	task := enclave.Task{Args: p.job.Args}
	defer func() { p.shrinkClaim(task.Cycles) }()
	for index := claim.First; index < claim.End && len(task.State) < batchBytes; index++ {
		item, err := p.work.Item(index)
		if err != nil && task.Cycles == 0 {
			p.mu.Lock()
			defer p.mu.Unlock()
			return task, p.giveUpLocked(index, err.Error())
		}
		if err != nil {
			break // it will be the first of a later batch
		}
		state := enclave.AppendItem(task.State, item)
		if uint64(len(state)) > p.Offer.MaxState {
			if task.Cycles == 0 {
				return task, fault{declined, errStateTooLarge(len(state), p.Offer.MaxState)}
			}
			break
		}
		task.State, task.Cycles = state, task.Cycles+1
	}
	return task, nil
}

// sleep waits for a while, or until the job changes.
func (r *run) sleep(ctx context.Context, d time.Duration) {
	r.mu.Lock()
	changed := r.changed
	r.mu.Unlock()
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-changed:
	case <-ctx.Done():
	}
}
