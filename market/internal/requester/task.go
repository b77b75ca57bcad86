package requester

import (
	"context"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/internal/taskhook"
	"github.com/airtnt/airtnt/market/internal/line"
)

// nextTask claims the session's next stretch of work. Late in a pure job it
// waits a little, in case another executor drops its items.
func (p *purchase) nextTask(ctx context.Context) (task enclave.Task, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, idleWait, errOver)
	defer cancel()
	p.shrinkClaim(0)
	for task.Cycles == 0 && err == nil {
		if err := p.shares.awaitWork(ctx); err != nil {
			return task, err
		}
		deal := p.terms.Deal
		p.claim, err = p.shares.claim(p.offer.Peer, appetite{
			rate: chain.WeiFromBig(deal.Rate), cycles: deal.Cycles - p.bought, window: deal.Window, pace: p.pace,
		})
		if err != nil || p.claim.count() == 0 {
			continue
		}
		shape := taskhook.From(ctx)(taskhook.Task{Cycles: p.claim.count(), Round: p.pace.size, Args: p.spec.args})
		if task = (enclave.Task{Args: shape.Args}); p.spec.pure() {
			err = p.readBatch(&task, shape.Cycles)
		} else {
			task.State, task.Cycles = p.ledger.view().state, shape.Cycles
		}
		p.shrinkClaim(task.Cycles)
	}
	return task, err
}

// shrinkClaim gives back all but the first n cycles of the claim.
func (p *purchase) shrinkClaim(n uint64) {
	p.claim.End = p.claim.First + n
	p.shares.keep(p.offer.Peer, p.claim.Span)
}

// readBatch adds the first claimed items to a task, up to a bound on memory.
func (p *purchase) readBatch(task *enclave.Task, most uint64) error {
	for task.Cycles < most && len(task.State) < batchBytes {
		index := p.claim.First + task.Cycles
		item, err := p.spec.item(index)
		state := enclave.AppendItem(task.State, item)
		fits := uint64(len(state)) <= p.offer.MaxState
		switch {
		case err == nil && fits:
			task.State, task.Cycles = state, task.Cycles+1
		case task.Cycles > 0:
			return nil // it will be the first of a later batch
		case err != nil:
			return p.ledger.giveUp(index, err.Error())
		default:
			return line.Declined.For(errStateTooLarge(len(state), p.offer.MaxState))
		}
	}
	return nil
}
