package requester

import (
	"context"
	"errors"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

// open opens a channel for the rest of the job. An early one need only be mined.
func (t *till) open(ctx context.Context, offer protocol.Offer, rate, fee chain.Wei, early bool) (*held, error) {
	now, err := t.chain.Now(ctx)
	if err != nil {
		return nil, err
	}
	deposit, err := t.shortfall(ctx, offer, rate, fee, chain.Wei{})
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
	err = t.transact(ctx, ch.Outgoing, fee, "opening a channel", func() error {
		if early {
			return t.wallet.OpenEarly(ctx, channel, deposit, ch.Funding.Expiry)
		}
		return t.wallet.Open(ctx, channel, deposit, ch.Funding.Expiry)
	})
	if err != nil {
		unlock()
		return nil, err
	}
	ch.Funding.Status = chain.Open
	return ch, nil
}

// refill tops up a channel that cannot pay for a cycle, and extends one that is
// near its expiry. It goes by the book and the chain, not by what is asked.
func (t *till) refill(ctx context.Context, ch *Outgoing, offer protocol.Offer, rate, fee chain.Wei) error {
	now, err := t.chain.Now(ctx)
	if err != nil {
		return err
	}
	if have := ch.Funding.Deposit.Sub(ch.Payer.Signed()); have.Less(rate.Add(fee)) {
		more, err := t.shortfall(ctx, offer, rate, fee, have)
		if err == nil {
			err = t.transact(ctx, ch, chain.Wei{}, "topping up the channel", func() error { return t.wallet.TopUp(ctx, ch.Channel, more) })
		}
		if err != nil {
			return blameRevert(err)
		}
		ch.Funding.Deposit = ch.Funding.Deposit.Add(more)
	}
	if expiry := t.expiry(now); ch.Funding.Expiry.Before(now.Add(4 * t.margin)) {
		err := t.transact(ctx, ch, chain.Wei{}, "extending the channel", func() error { return t.wallet.Extend(ctx, ch.Channel, expiry) })
		if err != nil {
			return blameRevert(err)
		}
		ch.Funding.Expiry = expiry
	}
	return nil
}

func (t *till) expiry(now time.Time) time.Time { return now.Add(t.lifetime).Truncate(time.Second) }

// shortfall returns how much to add to a channel that has some money left.
func (t *till) shortfall(ctx context.Context, offer protocol.Offer, rate, fee, have chain.Wei) (chain.Wei, error) {
	deposit := t.spec.deposit(t.ledger.view(), offer, rate, fee)
	balance, err := t.chain.Balance(ctx, t.wallet.Address())
	return deposit.Add(have, balance), err
}

func (s spec) deposit(job view, offer protocol.Offer, rate, fee chain.Wei) tariff.Deposit {
	return tariff.Deposit{
		Rate: rate, Fee: fee, Price: chain.WeiFromBig(offer.Price), Done: job.done.Count(), Left: job.left + job.pauses,
		Budget: job.purse.Left(), KeepOpen: s.options.KeepOpen, Lanes: s.executors(),
	}
}

// blameRevert blames the executor for a call that the contract refused,
// since only its closing the channel can cause that.
func blameRevert(err error) error {
	if errors.Is(err, chain.ErrReverted) {
		return line.Left.For(err)
	}
	return err
}
