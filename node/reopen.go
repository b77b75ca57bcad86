package node

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

const (
	// So many of the newest closed channels, in each direction, are looked at again.
	maxRechecked = 32
	// recheckedFor is how long after its expiry a closed channel is looked at.
	recheckedFor = 30 * 24 * time.Hour
)

// reopenUndone finds the channels that the book has as closed, and that a deep
// reorganisation has left open. They are then settled like any other.
func reopenUndone(ctx context.Context, book *store.Book, client *chain.Client) error {
	paid, paidErr := book.AllOutgoing()
	earned, earnedErr := book.AllIncoming()
	if err := errors.Join(paidErr, earnedErr); err != nil {
		return err
	}
	passed := func(f chain.Funding) bool {
		return f.Status != chain.Closed || f.Expiry.Add(recheckedFor).Before(client.LastNow())
	}
	paid = slices.DeleteFunc(paid, func(ch market.Outgoing) bool { return passed(ch.Funding) })
	for _, ch := range paid[max(0, len(paid)-maxRechecked):] {
		if err := reopenOutgoing(ctx, book, client, ch.Channel.ID()); err != nil {
			return err
		}
	}
	earned = slices.DeleteFunc(earned, func(in market.Incoming) bool { return passed(in.Funding) })
	for _, in := range earned[max(0, len(earned)-maxRechecked):] {
		// At the head: a close that is only shallow again needs nothing done.
		funding, err := client.LatestFunding(ctx, in.Channel.ID())
		if err == nil && funding.Status == chain.Open && funding.Claimed.Less(in.Last.Voucher.Amount) {
			err = book.Observe(in.Channel, funding)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func reopenOutgoing(ctx context.Context, book *store.Book, client *chain.Client, id chain.ChannelID) error {
	funding, err := client.LatestFunding(ctx, id)
	if err != nil || funding.Status != chain.Open {
		return err
	}
	unlock, err := book.LockChannel(id)
	if errors.Is(err, market.ErrLocked) {
		return nil // the next look will find it
	}
	if err != nil {
		return err
	}
	defer unlock()
	ch, err := book.Outgoing(id)
	if err != nil {
		return err
	}
	ch.Funding, ch.Closing = funding, false
	return book.Write(market.Entry{Channels: []market.Outgoing{ch}})
}
