package requester

import (
	"context"

	"golang.org/x/time/rate"

	"github.com/airtnt/airtnt/chain"
)

// patiently returns a context in which no failure of the chain's endpoints ends
// the job. The observer hears why it waits, now and then.
func (r *run) patiently(ctx context.Context) context.Context {
	pace := &rate.Sometimes{Interval: waitingNotice}
	return chain.Patiently(ctx, func(why error) { pace.Do(func() { r.ledger.waiting(why) }) })
}

// repairBriefly sends again what a deep reorganisation has undone of the job's
// deposits, without which its executors cannot be paid. It holds up no result:
// what it leaves, the wallet's next transaction or a settle finds.
func (r *run) repairBriefly(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, reconnectLimit)
	defer cancel()
	if _, err := r.till.wallet.Repair(chain.Patiently(ctx, nil)); err != nil {
		r.log.Debug("could not look for undone transactions", "reason", err)
	}
}

// refreshRepaired is refresh, after sending again any of our own transactions
// for lack of which the chain shows less than the book.
func (c channels) refreshRepaired(ctx context.Context, ch *Outgoing) error {
	booked := ch.Funding
	if err := c.refresh(ctx, ch); err != nil {
		return err
	}
	f := ch.Funding
	if f.Status == chain.Closed || f.Status == chain.Open && !f.Deposit.Less(booked.Deposit) && !f.Expiry.Before(booked.Expiry) {
		return nil
	}
	if _, err := c.wallet.Repair(ctx); err != nil {
		return err
	}
	if err := c.wallet.Flush(ctx); err != nil { // it may also be waiting in the journal
		return err
	}
	return c.refresh(ctx, ch)
}
