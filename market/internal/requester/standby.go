package requester

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
)

const (
	standbyLook  = 200 * time.Millisecond // at whether the standby has been put to work
	standbyCheck = 5 * time.Minute        // that its executor and its channel are still there
)

// keepStandby keeps a channel open to one executor beyond those at work, until
// done is closed. The ranking prefers the job's own channel, so a move takes it.
// It finishes an open that it has begun, since only a deep channel can be given back.
func (r *run) keepStandby(ctx context.Context, done <-chan struct{}) error {
	var (
		picker  = r.newPicker()
		standby peer.ID
		retry   = time.Second
		due     time.Time
	)
	for ticks := time.Tick(standbyLook); ; {
		select {
		case <-ticks:
		case <-done:
			return nil
		case <-ctx.Done():
			return nil // the lanes report that
		}
		job, side := r.ledger.view(), r.ledger.side
		lanesFirst := r.shares.employed() == 0 || side.alone() || r.shares.employed() < r.spec.lanes && len(job.done) == 0
		taken := r.shares.employs(standby) || side.bars(standby, 0) != nil
		if job.over || lanesFirst || time.Now().Before(due) && !taken {
			continue
		}
		var err error
		switch standby, err = r.readyStandby(ctx, picker); {
		case errors.Is(err, errGas), errors.Is(err, ErrBudget), errors.Is(err, chain.ErrNoGas):
			r.log.Warn("the job goes on with no standby", "reason", err)
			return nil
		case err != nil:
			return err
		case standby != "":
			retry, due = time.Second, time.Now().Add(standbyCheck)
		default:
			if retry == time.Second {
				r.log.Warn("there is no other executor to stand by, for now")
			}
			retry = min(2*retry, standbyCheck)
			due = time.Now().Add(retry)
		}
	}
}

// warnOfStandby names the deposits that a run leaves unused and locked. An
// executor has never been shown its standby, and so will not close it unasked.
func (r *run) warnOfStandby(ctx context.Context) {
	if r.spec.options.KeepOpen {
		return
	}
	channels, err := r.till.book.Unsettled()
	if err != nil {
		r.log.Warn("could not look for a standby that is still open", "reason", err)
	}
	for _, ch := range channels {
		interrupted := ch.Funding.Status == chain.Absent && ctx.Err() != nil // its opening may yet be mined
		if ch.Job == r.spec.id && (ch.idle() || interrupted) {
			r.log.Warn(`a deposit stays locked until the job is resumed, or "airtnt settle" gets it back`,
				"channel", ch.Channel.ID(), "deposit", ch.Funding.Deposit, "expiry", ch.Funding.Expiry)
		}
	}
}

// readyStandby returns an idle executor to which a channel is open, or "".
func (r *run) readyStandby(ctx context.Context, picker *picker) (peer.ID, error) {
	picker.search(ctx)
	candidates, _ := picker.sift()
	if err := picker.lookUp(candidates); err != nil {
		return "", err
	}
	gas, err := r.till.chain.ClaimCost(ctx)
	if err != nil {
		return "", err
	}
	slices.SortFunc(candidates, newRanking(r.spec.program.Kind, r.ledger.view(), gas).compare)
	for _, c := range candidates {
		if r.ledger.view().over {
			break
		}
		err := r.newPurchase(&c).standBy(ctx)
		if err == nil {
			return c.Offer.Peer, nil
		}
		if err := r.setbacks.note(ending{executor: c.Offer.Peer, err: err}); err != nil {
			return "", err
		}
	}
	return "", nil
}

// standBy checks an executor's enclave and terms, as any purchase does, and
// opens a channel to it. It holds no slot, and buys nothing.
func (p *purchase) standBy(ctx context.Context) (err error) {
	if p.channel, err = p.recovery.reusableChannel(ctx, p.offer, p.till.margin); p.channel != nil {
		p.channel.unlock()
	}
	if p.channel != nil || err != nil {
		return err
	}
	if p.line, err = p.caller.dial(ctx, p.offer.Peer); err != nil {
		return err
	}
	_, _, err = p.negotiate(ctx)
	if p.line.Close(); err != nil {
		return err
	}
	rate, job := chain.WeiFromBig(p.terms.Deal.Rate), p.ledger.view()
	if job.purse.Left().Less(rate.Add(p.feeDue())) {
		return job.budgetError()
	}
	if p.shares.employs(p.offer.Peer) {
		return line.Busy.Errorf("is working on this job already")
	}
	ch, err := p.till.open(ctx, p.offer, rate, p.feeDue(), false)
	if err != nil {
		return err
	}
	defer ch.unlock()
	return p.ledger.save(ch.Outgoing)
}
