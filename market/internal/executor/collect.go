package executor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/airtnt/airtnt/chain"
)

// A Collector turns vouchers into ether. It needs no running executor.
type Collector struct {
	Chain  Chain
	Wallet Wallet
	Book   Book
	Margin time.Duration

	thrift *thrift
}

// collect claims what a channel owes, closing it or not, and records the outcome.
func (c Collector) collect(ctx context.Context, in Incoming, closing bool) (funding chain.Funding, err error) {
	id, last := in.Channel.ID(), in.Last
	if closing {
		if last, err = c.Book.BeginClose(id); err != nil {
			return funding, err
		}
	}
	if funding, err = c.awaitDepth(ctx, id); err != nil {
		return funding, err
	}
	if funding.Status == chain.Absent {
		return c.writeOff(ctx, in)
	}
	if funding.Status == chain.Open && funding.Deposit.Less(last.Voucher.Amount) {
		return c.claimCovered(ctx, in, funding)
	}
	owes := funding.Claimed.Less(last.Voucher.Amount)
	if funding.Status == chain.Open {
		worthIt, err := c.thrift.judge(ctx, id, last.Voucher.Amount, last.Voucher.Amount.Sub(funding.Claimed), closing)
		switch {
		case errors.Is(err, errNotWorthClosing) && !c.Chain.LastNow().Before(funding.Expiry):
			funding.Status = chain.Closed // as far as we are concerned: its payer can now help itself
			return funding, c.Book.Observe(in.Channel, funding)
		case err != nil:
			return funding, err
		case !worthIt && !closing:
			return funding, errTooLittle
		}
		owes = owes && worthIt
	}
	var sendErr error
	if funding.Status == chain.Open {
		sendErr = c.send(ctx, in.Channel, last, closing, owes)
	}
	if sendErr != nil && !errors.Is(sendErr, chain.ErrReverted) {
		return funding, sendErr
	}
	// A call reverts if a refund or an earlier call of ours got there first.
	if funding, err = c.Chain.Funding(ctx, id); err != nil {
		return funding, err
	}
	if funding.Status != chain.Closed && (closing || funding.Claimed.Less(last.Voucher.Amount)) {
		return funding, errors.Join(fmt.Errorf("the chain does not confirm the claim on channel %s", id), sendErr)
	}
	c.thrift.closed(id)
	return funding, c.Book.Observe(in.Channel, funding)
}

// send makes the one call, if any, that closes a channel, takes what it owes, or does both.
func (c Collector) send(ctx context.Context, channel chain.Channel, p chain.Payment, closing, owes bool) error {
	switch {
	case closing && owes:
		return c.Wallet.Close(ctx, channel, p.Voucher, p.Key)
	case closing:
		return c.Wallet.Release(ctx, channel)
	case owes:
		return c.Wallet.Claim(ctx, channel, p.Voucher, p.Key)
	}
	return nil
}

var errUndone = errors.New("the chain no longer shows it, so a reorganisation must have undone its opening")

// writeOff gives up an undone channel once it is too late for its opening to be mined again.
func (c Collector) writeOff(ctx context.Context, in Incoming) (chain.Funding, error) {
	now, err := c.Chain.Now(ctx)
	if err != nil {
		return in.Funding, err
	}
	if now.Before(in.Funding.Expiry) {
		return in.Funding, fmt.Errorf("channel %s: %w", in.Channel.ID(), errUndone)
	}
	funding := chain.Funding{Status: chain.Closed, Expiry: in.Funding.Expiry}
	return funding, c.Book.Observe(in.Channel, funding)
}

// CloseAll closes every channel in an executor's book, waits for the chain, and
// returns them as they then stand. It is safe while the executor runs: a
// session whose channel is closed ends before another key is given.
func (c Collector) CloseAll(ctx context.Context) ([]Incoming, error) {
	channels, err := c.Book.Uncollected()
	if err != nil {
		return nil, err
	}
	var group errgroup.Group
	group.SetLimit(maxCollecting)
	for i := range channels {
		group.Go(func() error {
			funding, err := c.collect(ctx, channels[i], true)
			if errors.Is(err, errUndone) {
				channels[i].Funding.Status, err = chain.Absent, nil
			} else if err == nil || errors.Is(err, errNotWorthClosing) {
				channels[i].Funding, err = funding, nil
			}
			return err
		})
	}
	return channels, group.Wait()
}
