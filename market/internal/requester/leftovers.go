package requester

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// takeUpEarlierRuns comes before anything is bought again. It takes back
// expired deposits, and this job's rounds that were computed or paid for.
func (r *recovery) takeUpEarlierRuns(ctx context.Context) error {
	now, err := r.channels.chain.Now(ctx)
	if err := cmp.Or(err, r.ledger.recount()); err != nil {
		return err
	}
	unfinished := func(ch *Outgoing) bool {
		return ch.InSession || ch.Closing || ch.Funding.Status != chain.Open || !now.Before(ch.Funding.Expiry)
	}
	err = r.channels.each(unfinished, func(ch *Outgoing) error {
		tend := r.channels.tend
		if ch.Closing && !ch.InSession && now.Before(ch.Funding.Expiry) {
			tend = r.channels.note // its opening may not be deep yet, and nothing here needs it to be
		}
		err := tend(ctx, ch)
		if err == nil && ch.Job == r.spec.id && ch.InSession {
			err = r.reconcile(ctx, ch, true)
		}
		if err != nil && ctx.Err() == nil && r.ledger.view().broken == nil {
			r.log.Info("left a channel for later", "channel", ch.Channel.ID(), "reason", err)
			return nil // an old channel is no reason to hold up a job
		}
		return err
	})
	if err != nil {
		return err
	}
	return r.ledger.recount()
}

// reusableChannel holds an open channel to an executor, if there is one. It
// refuses an executor that still owes a key: that bounds what one can cost.
func (r *recovery) reusableChannel(ctx context.Context, offer protocol.Offer, margin time.Duration) (*held, error) {
	fit := func(ch *Outgoing) bool {
		return ch.Channel.Payee == offer.Payout && ch.idle() &&
			r.channels.chain.LastNow().Add(3*margin).Before(ch.Funding.Expiry) // time to extend it before the executor closes it
	}
	var reusable []chain.ChannelID
	err := r.channels.each(func(ch *Outgoing) bool {
		return ch.Executor == offer.Peer && (ch.InSession || !ch.Closing) // not by payee: anyone can name another's address
	}, func(ch *Outgoing) error {
		err := r.square(ctx, ch)
		if err == nil && fit(ch) {
			reusable = append(reusable, ch.Channel.ID())
		}
		return err
	})
	for i := 0; err == nil && i < len(reusable); i++ {
		var ch *held
		if ch, err = r.channels.hold(reusable[i]); ch == nil {
			continue
		}
		if fit(ch.Outgoing) {
			return ch, nil
		}
		ch.unlock()
	}
	return nil, err
}

// square gets what an executor owes on a channel, or says that it will not give it.
func (r *recovery) square(ctx context.Context, ch *Outgoing) error {
	if err := r.channels.tend(ctx, ch); err != nil {
		return err
	}
	if ch.Payer.Unopened != nil || ch.InSession && ch.Job == r.spec.id {
		if err := errors.Join(r.reconcile(ctx, ch, false), r.ledger.recount()); err != nil {
			return err
		}
	}
	if ch.Payer.Unopened != nil {
		return line.Declined.Errorf("holds a voucher for which it has given no key")
	}
	return nil
}

// closeUnused gives back the channels that were kept for the job, and then not needed.
func (r *recovery) closeUnused(ctx context.Context) error {
	unused := func(ch *Outgoing) bool { return ch.Job == r.spec.id && ch.idle() }
	return r.channels.each(unused, func(ch *Outgoing) error {
		ctx, cancel := context.WithTimeout(ctx, reconnectLimit)
		defer cancel()
		if err := r.caller.askToClose(ctx, ch, nil); err != nil {
			r.log.Info("left a channel for later", "channel", ch.Channel.ID(), "reason", err)
		}
		return r.ledger.save(ch)
	})
}

// idle reports whether a channel could take a new session.
func (ch *Outgoing) idle() bool {
	return ch.Funding.Status == chain.Open && !ch.Closing && !ch.InSession
}
