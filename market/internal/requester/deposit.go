package requester

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

// open opens a channel for the rest of the job. Once the book knows the
// channel it is returned, even with an error.
func (t *till) open(ctx context.Context, offer protocol.Offer, rate chain.Wei) (*held, error) {
	now, err := t.chain.Now(ctx)
	if err != nil {
		return nil, err
	}
	deposit, err := t.shortfall(ctx, offer, rate, chain.Wei{})
	if err != nil {
		return nil, err
	}
	block, err := t.chain.BlockNumber(ctx)
	if err != nil {
		return nil, err
	}
	channel := chain.NewChannel(t.wallet.Address(), offer.Payout)
	unlock, err := t.book.LockChannel(channel.ID())
	if err != nil {
		return nil, err
	}
	ch := &held{unlock: unlock, Outgoing: &Outgoing{
		Channel: channel, Executor: offer.Peer, Block: block, Job: t.spec.id,
		Funding: chain.Funding{Status: chain.Absent, Deposit: deposit, Expiry: t.expiry(now)},
		Payer:   chain.Payer{Channel: channel.ID()},
	}}
	// Without its salt the deposit could never be refunded.
	if err := t.ledger.save(ch.Outgoing); err != nil {
		return ch, err
	}
	if err := t.wallet.Open(ctx, channel, deposit, ch.Funding.Expiry); err != nil {
		return ch, fmt.Errorf("opening a channel: %w", err)
	}
	ch.Funding.Status = chain.Open
	return ch, nil
}

// refill tops up and extends a channel, as far as it needs either.
func (t *till) refill(ctx context.Context, ch *Outgoing, offer protocol.Offer, rate chain.Wei) error {
	now, err := t.chain.Now(ctx)
	if err != nil {
		return err
	}
	more, err := t.shortfall(ctx, offer, rate, ch.Funding.Deposit.Sub(ch.Payer.Signed()))
	if err != nil {
		return err
	}
	if !more.IsZero() {
		if err := t.wallet.TopUp(ctx, ch.Channel, more); err != nil {
			return channelError("topping up", err)
		}
		ch.Funding.Deposit = ch.Funding.Deposit.Add(more)
	}
	if ch.Funding.Expiry.Before(now.Add(4 * t.margin)) {
		if err := t.wallet.Extend(ctx, ch.Channel, t.expiry(now)); err != nil {
			return channelError("extending", err)
		}
		ch.Funding.Expiry = t.expiry(now)
	}
	return nil
}

func (t *till) expiry(now time.Time) time.Time { return now.Add(t.lifetime).Truncate(time.Second) }

// shortfall returns how much to add to a channel that has some money left.
func (t *till) shortfall(ctx context.Context, offer protocol.Offer, rate, have chain.Wei) (chain.Wei, error) {
	job := t.ledger.view()
	deposit := tariff.Deposit{
		Rate: rate, Price: chain.WeiFromBig(offer.Price), Done: job.done.Count(), Left: job.left,
		Budget: job.purse.Left(), KeepOpen: t.spec.options.KeepOpen, Lanes: t.spec.lanes,
	}
	if !have.Less(deposit.Need()) {
		return chain.Wei{}, nil
	}
	balance, err := t.chain.Balance(ctx, t.wallet.Address())
	return deposit.Add(have, balance), err
}

// channelError blames the executor for a call that the contract refused,
// since only its closing the channel can cause that.
func channelError(doing string, err error) error {
	err = fmt.Errorf("%s the channel: %w", doing, err)
	if errors.Is(err, chain.ErrReverted) {
		return line.Left.For(err)
	}
	return err
}
