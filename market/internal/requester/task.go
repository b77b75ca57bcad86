package requester

import (
	"context"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/internal/taskhook"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// A task is one stretch of a job, ready to seal.
type task struct {
	enclave.Task
	resumed bool // its first item is a checkpoint
}

// nextTask claims the session's next stretch of work. Late in a pure job it
// waits a little, in case another executor drops its items.
func (p *purchase) nextTask(ctx context.Context) (t task, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, idleWait, errOver)
	defer cancel()
	window := p.windowInUse()
	p.shrinkClaim(0)
	for t.Cycles == 0 && err == nil {
		if err := p.shares.awaitWork(ctx); err != nil {
			return t, err
		}
		deal := p.terms.Deal
		p.claim, err = p.shares.claim(p.offer.Peer, appetite{
			rate: chain.WeiFromBig(deal.Rate), fee: p.feeDue(),
			cycles: deal.Cycles - p.bought.Load(), window: window, pace: p.pace,
		})
		if err != nil || p.claim.count() == 0 {
			continue
		}
		shape := taskhook.From(ctx)(taskhook.Task{Cycles: p.claim.count(), Round: p.pace.size, Args: p.spec.args})
		if t.Args = shape.Args; p.spec.pure() {
			err = p.readBatch(&t, shape.Cycles)
		} else {
			t.State, t.Cycles = p.ledger.view().state, shape.Cycles
		}
		p.shrinkClaim(t.Cycles)
	}
	return t, err
}

// windowInUse returns the deal's window or, where that is only a ceiling, the
// rounds that the last task did in a [protocol.Lead].
func (p *purchase) windowInUse() uint32 {
	deal := p.terms.Deal
	if !deal.Timed {
		return deal.Window
	}
	rounds := float64(p.position-p.claim.First) / float64(p.pace.size) * float64(protocol.Lead) / float64(max(time.Since(p.assigned), 1))
	return uint32(min(max(rounds, 1), float64(deal.Window)))
}

// shrinkClaim gives back all but the first n cycles of the claim.
func (p *purchase) shrinkClaim(n uint64) {
	p.claim.End = p.claim.First + n
	p.shares.keep(p.offer.Peer, p.claim.Span)
}

// readBatch adds the first claimed items to a task, up to a bound on memory.
func (p *purchase) readBatch(t *task, most uint64) error {
	for t.Cycles < most && len(t.State) < batchBytes {
		index := p.claim.First + t.Cycles
		item, resumed, err := p.readItem(index)
		if resumed && t.Cycles > 0 {
			return nil // a checkpoint can only come first
		}
		state := enclave.AppendItem(t.State, item)
		fits := uint64(len(state)) <= p.offer.MaxState
		switch {
		case err == nil && fits:
			t.State, t.Cycles, t.resumed = state, t.Cycles+1, t.resumed || resumed
		case t.Cycles > 0:
			return nil // it will be the first of a later batch
		case err != nil:
			return p.ledger.giveUp(index, err.Error())
		default:
			return line.Declined.For(errStateTooLarge(len(state), p.offer.MaxState))
		}
	}
	return nil
}

// readItem returns an item, or its checkpoint if this executor can take that.
func (p *purchase) readItem(index uint64) (item []byte, resumed bool, err error) {
	if checkpoint := p.ledger.checkpoint(index); checkpoint != nil && p.form.sealed() {
		return checkpoint, true, nil
	}
	if item, err = p.form.item(index); err == nil && p.ledger.root.checker != nil {
		p.ledger.root.checker.inputs.note(index, item)
	}
	return item, false, err
}
