package market

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/airtnt/airtnt/chain"
)

// collect claims what a channel owes, closing it or not, and records the outcome.
func collect(ctx context.Context, v Venue, book PayeeBook, in Incoming, closing bool) (funding chain.Funding, err error) {
	id, last := in.Channel.ID(), in.Last
	if closing {
		if last, err = book.BeginClose(id); err != nil {
			return funding, err
		}
	}
	if funding, err = v.Chain.Funding(ctx, id); err != nil {
		return funding, err
	}
	if funding.Status == chain.Absent {
		return writeOff(ctx, v, book, in)
	}
	var sendErr error
	switch owes := funding.Claimed.Less(last.Voucher.Amount); {
	case funding.Status != chain.Open:
	case closing && owes:
		sendErr = v.Sender.Close(ctx, in.Channel, last.Voucher, last.Key)
	case closing:
		sendErr = v.Sender.Release(ctx, in.Channel)
	case owes:
		sendErr = v.Sender.Claim(ctx, in.Channel, last.Voucher, last.Key)
	}
	if sendErr != nil && !errors.Is(sendErr, chain.ErrReverted) {
		return funding, sendErr
	}
	// A call reverts if a refund or an earlier call of ours got there first.
	if funding, err = v.Chain.Funding(ctx, id); err != nil {
		return funding, err
	}
	if funding.Status != chain.Closed && (closing || funding.Claimed.Less(last.Voucher.Amount)) {
		return funding, errors.Join(fmt.Errorf("the chain does not confirm the claim on channel %s", id), sendErr)
	}
	return funding, book.Observe(in.Channel, funding)
}

var errUndone = errors.New("the chain no longer shows it, so a reorganisation must have undone its opening")

// writeOff gives up an undone channel once it is too late for its opening to be mined again.
func writeOff(ctx context.Context, v Venue, book PayeeBook, in Incoming) (chain.Funding, error) {
	now, err := v.Chain.Now(ctx)
	if err != nil {
		return in.Funding, err
	}
	if now.Before(in.Funding.Expiry) {
		return in.Funding, fmt.Errorf("channel %s: %w", in.Channel.ID(), errUndone)
	}
	funding := chain.Funding{Status: chain.Closed, Expiry: in.Funding.Expiry}
	return funding, book.Observe(in.Channel, funding)
}

// Collect closes every channel in an executor's book, waits for the chain, and
// returns them as they then stand. It is safe while the executor runs: a
// session whose channel is closed ends before another key is given.
func Collect(ctx context.Context, v Venue, book PayeeBook) ([]Incoming, error) {
	channels, err := book.Uncollected()
	if err != nil {
		return nil, err
	}
	var group errgroup.Group
	group.SetLimit(maxCollecting)
	for i := range channels {
		group.Go(func() error {
			funding, err := collect(ctx, v, book, channels[i], true)
			if errors.Is(err, errUndone) {
				channels[i].Funding.Status, err = chain.Absent, nil
			} else if err == nil {
				channels[i].Funding = funding
			}
			return err
		})
	}
	return channels, group.Wait()
}
