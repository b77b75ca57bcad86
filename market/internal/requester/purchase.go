package requester

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// A purchase is the requester's side of one session.
type purchase struct {
	spec     spec
	ledger   *ledger
	shares   *shares
	till     *till
	recovery *recovery
	picker   *picker
	standard *standard
	caller   caller
	trust    Trust
	log      *slog.Logger

	offer protocol.Offer
	rtt   time.Duration

	line          *line.Line
	channel       *held // nil before one is chosen
	form          form
	stock         stock
	terms         protocol.Terms
	pace          pace
	size, largest uint64    // of the rounds asked for
	agreed        time.Time // when the rate was last set
	before        uint64    // the cycles bought by then

	following sync.WaitGroup // the opening of its channel, to its depth

	claim    claim
	assigned time.Time
	position uint64        // the first cycle of the claim that is not opened
	costGas  bool          // it took a transaction
	work     chain.Wei     // what it bought, less what went toward gas
	bought   atomic.Uint64 // cycles billed and opened

	began     time.Time
	refilling atomic.Bool // it waits for the chain
}

// employ buys from one executor for as long as both are willing.
func (p *purchase) employ(ctx context.Context) (err error) {
	p.began = time.Now()
	defer p.ledger.during(opening)()
	defer func() {
		if p.channel != nil {
			err = cmp.Or(p.ledger.save(p.channel.Outgoing), err) // nothing of it may stay staged once others can lock it
			p.channel.unlock()
		}
	}()
	if p.channel, err = p.recovery.reusableChannel(ctx, p.offer, p.till.margin); err != nil || p.ledger.view().over {
		return err
	}
	session, leave := context.WithCancelCause(ctx)
	defer p.following.Wait()
	defer leave(nil)
	if p.line, err = p.caller.dial(session, p.offer.Peer); err != nil {
		return err
	}
	counted := p.ledger.countTraffic(p.line)
	err = p.trade(session, leave)
	if errors.Is(err, context.Canceled) && session.Err() != nil {
		err = context.Cause(session) // a call to the chain does not say why it was cut short
	}
	p.line.Close()
	counted()
	if p.channel != nil && p.channel.InSession && ctx.Err() == nil {
		p.recovery.salvage(ctx, p.channel.Outgoing, err)
		p.position = max(p.position, p.channel.Position)
	}
	return err
}

// trade is a session as docs/protocol.md draws it. leave breaks it off.
func (p *purchase) trade(ctx context.Context, leave context.CancelCauseFunc) error {
	keys, accept, err := p.negotiate(ctx)
	if err != nil || p.ledger.view().over {
		return err
	}
	if err := p.begin(ctx, keys); err != nil {
		return err
	}
	defer p.watchPace(ctx, leave)()
	if err := p.sendProgram(ctx, accept); err != nil {
		return err
	}
	err = p.buyTasks(ctx)
	p.part(ctx, err)
	return err
}

// buyTasks buys until the deal is used up, or the job has no more to give.
func (p *purchase) buyTasks(ctx context.Context) error {
	defer p.ledger.during(executing)()
	for !p.dealUsedUp() {
		task, err := p.nextTask(ctx)
		if errors.Is(err, errOver) {
			return nil
		}
		if err == nil {
			err = p.buy(ctx, task)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *purchase) dealUsedUp() bool { return p.bought.Load() >= p.terms.Deal.Cycles }

// part ends a session in good order, if why it ended leaves the two on
// speaking terms. Any other is left to recovery.
func (p *purchase) part(ctx context.Context, why error) {
	var keep bool
	switch blame := line.BlameOf(why); {
	case why == nil:
		// The deal may have run out before the job: then the channel is still needed.
		keep = p.spec.options.KeepOpen || p.dealUsedUp() && !p.ledger.view().over
	case errors.Is(why, errGas):
	case errors.Is(why, ErrBudget):
		keep = p.spec.options.KeepOpen && blame == line.Ours
	case blame != line.Declined:
		return
	}
	ch := p.channel.Outgoing
	if midTask := ch.Payer.Unopened != nil || ch.Keys.Left() > 0; keep && midTask {
		return // there may be unpaid rounds, and a channel is no use with those
	}
	if err := p.caller.finish(ctx, p.line, ch, !keep); err != nil {
		p.log.Debug("could not finish a session", "executor", p.offer.Peer, "reason", err)
	}
}

// ending sums up a purchase that ended with err.
func (p *purchase) ending(err error, gas chain.Wei) ending {
	return ending{
		executor: p.offer.Peer, err: err, bought: p.bought.Load(), costGas: p.costGas, worthGas: !p.work.Less(gas),
		dropped: Span{max(p.position, p.claim.First), p.claim.End}, round: p.largest, memory: p.offer.MaxMemory,
		crawled: p.crawled(time.Since(p.began)),
	}
}
