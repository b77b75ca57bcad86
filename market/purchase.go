package market

import (
	"cmp"
	"context"
	"errors"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/protocol"
)

// A purchase is the requester's side of one session.
type purchase struct {
	*run
	candidate

	ch       *Outgoing // locked, or nil before one is chosen
	unlock   func()
	terms    protocol.Terms
	pace     pace
	audit    audit
	gas      chain.Wei // about what opening a channel costs
	opened   bool      // it cost a new channel
	paid     chain.Wei
	bought   uint64 // cycles billed and opened
	position uint64 // the first cycle of the claim that is not opened
	careful  bool   // one item a round, to find one that hangs

	// Guarded by run.mu.
	line           *line
	claim          Span // the cycles given to the executor
	sent, received uint64
}

// countTraffic adds the bytes that have passed since it last did.
func (p *purchase) countTraffic(progress *Progress) {
	if p.line != nil {
		sent, received := p.line.conn.Traffic()
		progress.Sent, progress.Received = progress.Sent+sent-p.sent, progress.Received+received-p.received
		p.sent, p.received = sent, received
	}
}

// employ buys from one executor for as long as both are willing.
func (p *purchase) employ(ctx context.Context) (err error) {
	defer p.during(&p.clock.opening)()
	defer func() {
		if p.ch != nil {
			err = cmp.Or(p.save(p.ch), err) // nothing of it may stay staged once others can lock it
			p.unlock()
		}
	}()
	if err := p.findChannel(ctx); err != nil || p.over() {
		return err
	}
	l, err := p.dial(ctx, p.Offer.Peer)
	if err != nil {
		return err
	}
	p.mu.Lock()
	p.line = l
	p.mu.Unlock()
	err = p.trade(ctx)
	l.close()
	if p.ch != nil && p.ch.InSession && ctx.Err() == nil {
		p.salvage(ctx, err)
	}
	return err
}

func (p *purchase) trade(ctx context.Context) error {
	keys, accept, err := p.negotiate(ctx)
	if err != nil || p.over() {
		return err
	}
	if err := p.fund(ctx, &keys); err != nil {
		return err
	}
	p.line.conn.SetBodyLimit(enclave.MaxCiphertext)
	if p.job.Program.Kind.NeedsModule() && !accept.HasModule {
		if err := p.line.send(ctx, protocol.Module{Code: p.work.Module}); err != nil {
			return err
		}
	}
	executed := p.during(&p.clock.executing)
	for err == nil && p.bought < p.terms.Deal.Cycles {
		var task enclave.Task
		if task, err = p.nextTask(ctx); err == nil {
			err = p.buy(ctx, task)
		}
	}
	executed()
	if errors.Is(err, errOver) {
		err = nil
	}
	if blame, theirs := blameOf(err); err == nil || errors.Is(err, ErrBudget) || theirs && blame == declined {
		// The deal may have run out before the job: then the channel is still needed.
		keep := err == nil && !p.over() && p.bought >= p.terms.Deal.Cycles || p.job.Options.KeepOpen && !theirs
		if p.ch.Payer.Unopened == nil && p.ch.Keys.Left() == 0 || !keep {
			if why := p.finish(ctx, p.line, p.ch, !keep); why != nil {
				p.Log.Debug("could not finish a session", "executor", p.Offer.Peer, "reason", why)
			}
		}
	}
	return err
}

// salvage tries once, and briefly, to get what a broken session owes before
// the same rounds are bought from another executor.
func (p *purchase) salvage(ctx context.Context, cause error) {
	if code := refusalCode(cause); code == protocol.Leaving || code == protocol.RoundTimedOut {
		p.ch.Closing = true // the protocol has the executor close it
	}
	if p.failed() != nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, reconnectLimit)
	defer cancel()
	err := p.refresh(ctx, p.ch)
	if blame, _ := blameOf(cause); p.ch.Key != nil || blame != cheated && !isSilence(cause) {
		err = p.reconcile(ctx, p.ch, true)
	}
	p.position = max(p.position, p.ch.Position)
	if err = cmp.Or(err, p.save(p.ch), p.recount()); err != nil {
		p.Log.Debug("could not take up a broken session", "executor", p.Offer.Peer, "reason", err)
	}
}
