package market

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// refresh brings a channel up to date with the chain. If the executor has
// claimed the unopened voucher, that gives its key; if it never can, the
// voucher is struck from the books. The caller saves the channel.
func (q *Requester) refresh(ctx context.Context, ch *Outgoing) error {
	id := ch.Channel.ID()
	funding, err := q.Chain.Funding(ctx, id)
	if err != nil {
		return err
	}
	if ch.Funding.Status == chain.Closed && funding.Status != chain.Closed {
		return nil // the endpoint is behind
	}
	if funding.Status == chain.Absent {
		ch.Funding.Status = chain.Absent // not mined yet, or undone; watched until its expiry
		return nil
	}
	if v := ch.Payer.Unopened; v != nil && !funding.Claimed.Less(v.Amount) {
		key, found, err := q.Chain.PublishedKey(ctx, id, v.KeyHash, ch.Block)
		if err != nil {
			return err
		}
		if !found {
			return fmt.Errorf("channel %s was claimed, but the chain's endpoint does not show the key", id)
		}
		if err := ch.open(key); err != nil {
			return err
		}
	}
	ch.Funding = funding
	ch.Payer, _ = ch.Payer.Void(funding)
	if funding.Status == chain.Closed && ch.Key == nil {
		ch.endSession()
	}
	return nil
}

// tend does all for a channel that needs no executor: it refreshes it, takes
// back an expired deposit, and saves it.
func (q *Requester) tend(ctx context.Context, ch *Outgoing) error {
	if ch.Funding.Status == chain.Absent {
		// Its transaction may be waiting in the journal.
		if err := q.Sender.Flush(ctx); err != nil {
			return err
		}
	}
	if err := q.refresh(ctx, ch); err != nil {
		return err
	}
	if !q.Chain.LastNow().Before(ch.Funding.Expiry) {
		switch ch.Funding.Status {
		case chain.Absent: // the contract would now refuse to open it
			ch.Funding = chain.Funding{Status: chain.Closed, Expiry: ch.Funding.Expiry}
			ch.Payer, _ = ch.Payer.Void(ch.Funding)
		case chain.Open:
			// A refund is reverted if the executor's close got there first.
			if err := q.Sender.Refund(ctx, ch.Channel); err != nil && !errors.Is(err, chain.ErrReverted) {
				return fmt.Errorf("taking back an expired deposit: %w", err)
			}
			if err := q.refresh(ctx, ch); err != nil {
				return err
			}
		}
	}
	return q.save(ch)
}

// Refresh brings the book up to date with the chain. It sends nothing.
func (q *Requester) Refresh(ctx context.Context) error {
	return q.eachChannel(func(Outgoing) bool { return true }, func(ch *Outgoing) error {
		if err := q.refresh(ctx, ch); err != nil {
			return err
		}
		return q.save(ch)
	})
}

// A Settlement is what became of one channel.
type Settlement struct {
	Channel Outgoing
	Waiting error // why it is still open, or nil
}

// Settle closes or refunds every channel that can be, and waits for the chain.
func (q *Requester) Settle(ctx context.Context) ([]Settlement, error) {
	if _, err := q.Chain.Now(ctx); err != nil {
		return nil, err
	}
	channels, err := q.Book.Unsettled()
	if err != nil {
		return nil, err
	}
	var settlements []Settlement
	for _, ch := range channels {
		if ch.Funding.Status != chain.Closed {
			settlements = append(settlements, Settlement{Channel: ch})
		}
	}
	var group errgroup.Group
	group.SetLimit(maxCollecting)
	for i := range settlements {
		group.Go(func() error { return q.settle(ctx, &settlements[i]) })
	}
	err = group.Wait()
	// One that was never opened holds nothing.
	return slices.DeleteFunc(settlements, func(s Settlement) bool { return s.Channel.Funding.Status == chain.Absent && err == nil }), err
}

func (q *Requester) settle(ctx context.Context, s *Settlement) error {
	ch, unlock, err := q.hold(s.Channel.Channel.ID())
	if errors.Is(err, ErrLocked) {
		s.Waiting = errors.New("a running job is using it")
		return nil
	}
	if err != nil {
		return err
	}
	defer unlock()
	defer func() { s.Channel = *ch }()
	if err := q.tend(ctx, ch); err != nil || ch.Funding.Status != chain.Open {
		return err
	}
	var l *line
	if !ch.Closing {
		// A voucher that never arrived is not sent now: the close makes it void.
		var standing protocol.Standing
		if l, standing, _, err = q.resume(ctx, ch); err == nil {
			defer l.close()
			_ = ch.open(standing.Key) // it may be the key that is missing
		}
	}
	if err == nil {
		err = q.closeAndWait(ctx, ch, l)
	}
	if _, theirs := blameOf(err); theirs {
		// If it promised a close and forgot, the next settle asks again.
		s.Waiting, ch.Closing, err = fmt.Errorf("its executor %w", err), false, nil
	}
	return errors.Join(err, q.save(ch))
}
