package executor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/pause"
)

var errUncovered = errors.New("its deposit no longer covers its last voucher, so a reorganisation must have undone a top-up")

// An archive is a [Book] that keeps the vouchers from before each top-up.
type archive interface {
	Covered(id chain.ChannelID, deposit chain.Wei) (chain.Payment, error)
}

// claimCovered claims the best voucher that a shrunken deposit covers. An honest
// payer sends its top-up again, so the channel is closed only when it is due.
func (c Collector) claimCovered(ctx context.Context, in Incoming, funding chain.Funding) (_ chain.Funding, err error) {
	var (
		id   = in.Channel.ID()
		best chain.Payment
	)
	if book, ok := c.Book.(archive); ok {
		if best, err = book.Covered(id, funding.Deposit); err != nil {
			return funding, err
		}
	}
	due := !c.Chain.LastNow().Add(2 * c.Margin).Before(funding.Expiry)
	err = c.send(ctx, in.Channel, best, due, funding.Claimed.Less(best.Voucher.Amount))
	if err == nil {
		funding, err = c.Chain.Funding(ctx, id)
	}
	if err == nil {
		err = c.Book.Observe(in.Channel, funding)
	}
	if err == nil && funding.Status != chain.Closed {
		err = fmt.Errorf("channel %s: %w", id, errUncovered)
	}
	return funding, err
}

// watchFunding reads a session's channel again, at pauses that double, until ctx
// ends. If the chain has taken back any of it, the session goes by what is left.
func (s *sale) watchFunding(ctx context.Context, a *account) {
	if sh := s.shallow; sh != nil {
		select {
		case <-sh.settled:
			a.replaceFunding(sh.allowed, sh.deep)
		case <-ctx.Done():
		}
	}
	for wait := max(4*s.config.ConfirmTime, time.Second); pause.For(ctx, wait) == nil; wait = min(2*wait, time.Hour) {
		believed := a.standing().Funding
		funding, err := s.config.Chain.Funding(ctx, a.id)
		if err == nil && !covers(funding, believed.Deposit, believed.Expiry) && a.replaceFunding(believed, funding) {
			s.config.Log.Warn("the chain no longer shows a channel as it did", "channel", a.id, "status", funding.Status, "deposit", funding.Deposit)
		}
	}
}

// covers reports whether a channel is open with at least so much, for at least so long.
func covers(f chain.Funding, deposit chain.Wei, expiry time.Time) bool {
	return f.Status == chain.Open && !f.Deposit.Less(deposit) && !f.Expiry.Before(expiry)
}

// replaceFunding does nothing if the funding has changed since it was read.
func (a *account) replaceFunding(was, now chain.Funding) (done bool) {
	a.change(func() {
		if done = a.payee.Funding == was; done {
			a.payee.Funding = now
		}
	})
	return done
}
