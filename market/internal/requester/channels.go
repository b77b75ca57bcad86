package requester

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/airtnt/airtnt/chain"
)

// channels does all for a book's channels that needs neither a job nor an executor.
type channels struct {
	book   Book
	chain  Chain
	wallet Wallet
	log    *slog.Logger
}

// A held channel is locked, so that no other job or command writes it.
type held struct {
	*Outgoing
	unlock func()
}

// hold locks a channel, and reads it as it then is. It returns nil if another has it.
func (c channels) hold(id chain.ChannelID) (*held, error) {
	unlock, err := c.book.LockChannel(id)
	if errors.Is(err, ErrLocked) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	ch, err := c.book.Outgoing(id)
	if err != nil {
		unlock()
		return nil, err
	}
	return &held{&ch, unlock}, nil
}

// each holds and visits the unsettled channels that match and that nobody else is using.
func (c channels) each(match func(*Outgoing) bool, visit func(*Outgoing) error) error {
	listed, err := c.book.Unsettled()
	for i := 0; err == nil && i < len(listed); i++ {
		if !match(&listed[i]) {
			continue
		}
		var ch *held
		if ch, err = c.hold(listed[i].Channel.ID()); ch == nil {
			continue
		}
		if match(ch.Outgoing) { // another job may have had it since it was listed
			err = visit(ch.Outgoing)
		}
		ch.unlock()
	}
	return err
}

func (c channels) save(ch *Outgoing) error { return c.book.Write(Entry{Channels: []Outgoing{*ch}}) }

// refresh brings a channel up to date with the chain. If the executor has
// claimed the unopened voucher, that gives its key; if it never can, the
// voucher is struck from the books. The caller saves the channel.
func (c channels) refresh(ctx context.Context, ch *Outgoing) error {
	id := ch.Channel.ID()
	funding, err := c.chain.Funding(ctx, id)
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
		// The money does not wait for the key, which a later call may find.
		if err := c.findKey(ctx, ch); err != nil && ctx.Err() == nil {
			c.log.Warn("a voucher was claimed, but its key cannot be read from the chain", "channel", id, "reason", err)
		}
	}
	ch.Funding = funding
	if ch.Payer, _ = ch.Payer.Void(funding); funding.Status == chain.Closed {
		ch.endSessionIfSquare()
	}
	return nil
}

func (c channels) findKey(ctx context.Context, ch *Outgoing) error {
	key, found, err := c.chain.PublishedKey(ctx, ch.Channel.ID(), ch.Payer.Unopened.KeyHash, ch.Block)
	if err != nil {
		return err
	}
	if !found {
		return errors.New("the endpoint does not show the claim")
	}
	return ch.open(key)
}

// note refreshes a channel and saves it. It sends nothing.
func (c channels) note(ctx context.Context, ch *Outgoing) error {
	if err := c.refresh(ctx, ch); err != nil {
		return err
	}
	return c.save(ch)
}

// tend refreshes a channel, takes back an expired deposit, and saves it.
func (c channels) tend(ctx context.Context, ch *Outgoing) error {
	if err := c.refreshRepaired(ctx, ch); err != nil {
		return err
	}
	if !c.chain.LastNow().Before(ch.Funding.Expiry) {
		if err := c.expire(ctx, ch); err != nil {
			return err
		}
	}
	return c.save(ch)
}

func (c channels) expire(ctx context.Context, ch *Outgoing) error {
	switch ch.Funding.Status {
	case chain.Absent: // the contract would now refuse to open it
		ch.Funding = chain.Funding{Status: chain.Closed, Expiry: ch.Funding.Expiry}
		ch.Payer, _ = ch.Payer.Void(ch.Funding)
	case chain.Open:
		// A refund is reverted if the executor's close got there first.
		if err := c.wallet.Refund(ctx, ch.Channel); err != nil && !errors.Is(err, chain.ErrReverted) {
			return fmt.Errorf("taking back an expired deposit: %w", err)
		}
		return c.refresh(ctx, ch)
	}
	return nil
}
