package requester

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
)

// Refresh brings the book up to date with the chain. It sends nothing.
func (q *Requester) Refresh(ctx context.Context) error {
	c := q.channels()
	return c.each(func(*Outgoing) bool { return true }, func(ch *Outgoing) error { return c.note(ctx, ch) })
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
	group.SetLimit(maxSettling)
	for i := range settlements {
		group.Go(func() error { return q.caller().settle(ctx, &settlements[i]) })
	}
	err = group.Wait()
	// One that was never opened holds nothing.
	return slices.DeleteFunc(settlements, func(s Settlement) bool { return s.Channel.Funding.Status == chain.Absent && err == nil }), err
}

func (c caller) settle(ctx context.Context, s *Settlement) error {
	ch, err := c.channels.hold(s.Channel.Channel.ID())
	if err != nil {
		return err
	}
	if ch == nil {
		s.Waiting = errors.New("a running job is using it")
		return nil
	}
	defer ch.unlock()
	defer func() { s.Channel = *ch.Outgoing }()
	if err := c.channels.tend(ctx, ch.Outgoing); err != nil || ch.Funding.Status != chain.Open {
		return err
	}
	// A voucher that never arrived is not sent now: the close makes it void.
	if err = c.closeAndWait(ctx, ch.Outgoing, nil); line.BlameOf(err) != line.Ours {
		// If it promised a close and forgot, the next settle asks again.
		s.Waiting, ch.Closing, err = fmt.Errorf("its executor %w", err), false, nil
	}
	return errors.Join(err, c.channels.save(ch.Outgoing))
}
