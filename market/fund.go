package market

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/protocol"
)

var errKeepsKey = errors.New("holds a voucher for which it has given no key")

// findChannel locks an open channel to the executor, if one can be reused. It
// refuses an executor that still owes a key: that bounds what one can cost.
func (p *purchase) findChannel(ctx context.Context) error {
	var reusable []chain.ChannelID
	err := p.eachChannel(func(ch Outgoing) bool {
		return ch.Executor == p.Offer.Peer // not by payee: anyone can name another's address
	}, func(ch *Outgoing) error {
		if ch.Closing && !ch.InSession {
			return nil
		}
		if err := p.tend(ctx, ch); err != nil {
			return err
		}
		if ch.Payer.Unopened != nil || ch.InSession && ch.Job == p.job.ID {
			if err := errors.Join(p.reconcile(ctx, ch, false), p.recount()); err != nil {
				return err
			}
		}
		if ch.Payer.Unopened != nil {
			return fault{declined, errKeepsKey}
		}
		if p.canReuse(ch) {
			reusable = append(reusable, ch.Channel.ID())
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, id := range reusable {
		ch, unlock, err := p.hold(id)
		if errors.Is(err, ErrLocked) {
			continue
		}
		if err != nil {
			return err
		}
		if p.canReuse(ch) {
			p.ch, p.unlock = ch, unlock
			return nil
		}
		unlock()
	}
	return nil
}

func (p *purchase) canReuse(ch *Outgoing) bool {
	return ch.Channel.Payee == p.Offer.Payout &&
		ch.Funding.Status == chain.Open && !ch.Closing && !ch.InSession &&
		p.Chain.LastNow().Add(3*p.Margin).Before(ch.Funding.Expiry) // time to extend it before the executor closes it
}

// fund makes the channel fit for the terms, and signs them. keys is given at
// the start of a session, and nil when the terms are renewed.
func (p *purchase) fund(ctx context.Context, keys *enclave.Session) error {
	rate := chain.WeiFromBig(p.terms.Deal.Rate)
	if err := p.deposit(ctx, rate); err != nil {
		return err
	}
	ch := p.ch
	if keys != nil {
		payer, err := ch.Payer.Begin(keys.ID())
		if err != nil {
			return err
		}
		ch.Payer, ch.Job, ch.Base, ch.InSession, ch.Keys = payer, p.job.ID, payer.Opened, true, *keys
		p.audit = audit{price: chain.WeiFromBig(p.Offer.Price), floor: rate, began: time.Now()}
	}
	if ch.Rate != rate {
		p.audit.agreed, p.audit.cycles = time.Now(), 0
	}
	p.terms.Channel = ch.Channel.ID()
	ch.Terms, ch.Rate = p.terms.Hash(), rate
	if err := p.save(ch); err != nil {
		return err
	}
	consent, err := p.consent(ch, ch.Terms)
	if err != nil {
		return err
	}
	_, err = ask[protocol.Ready](ctx, p.line, protocol.Fund{
		Consent: consent, Rate: rate.Big(), Deposit: ch.Funding.Deposit.Big(), Expiry: ch.Funding.Expiry,
	}, acceptLimit)
	return err
}

func (q *Requester) consent(ch *Outgoing, statement [32]byte) (protocol.Consent, error) {
	signature, err := q.Chain.Domain().SignConsent(q.Key, ch.Channel.ID(), statement)
	return protocol.Consent{Payer: ch.Channel.Payer, Salt: ch.Channel.Salt, Signature: signature}, err
}

// deposit opens, tops up or extends the channel, as far as it needs any of that.
func (p *purchase) deposit(ctx context.Context, rate chain.Wei) error {
	now, err := p.Chain.Now(ctx)
	if err != nil {
		return err
	}
	expiry := now.Add(p.Lifetime).Truncate(time.Second)
	var have chain.Wei
	if p.ch != nil {
		have = p.ch.Funding.Deposit.Sub(p.ch.Payer.Signed())
	}
	more, err := p.shortfall(ctx, rate, have)
	if err != nil {
		return err
	}
	if p.ch == nil {
		return p.openChannel(ctx, more, expiry)
	}
	ch := p.ch
	if !more.IsZero() {
		if err := p.Sender.TopUp(ctx, ch.Channel, more); err != nil {
			return channelError("topping up", err)
		}
		ch.Funding.Deposit = ch.Funding.Deposit.Add(more)
	}
	if ch.Funding.Expiry.Before(now.Add(4 * p.Margin)) {
		if err := p.Sender.Extend(ctx, ch.Channel, expiry); err != nil {
			return channelError("extending", err)
		}
		ch.Funding.Expiry = expiry
	}
	return nil
}

// channelError blames the executor for a call that the contract refused,
// since only its closing the channel can cause that.
func channelError(doing string, err error) error {
	err = fmt.Errorf("%s the channel: %w", doing, err)
	if errors.Is(err, chain.ErrReverted) {
		return fault{left, err}
	}
	return err
}

// shortfall returns how much to add to a channel that has some money left.
// Too little costs gas for top-ups; too much is locked until expiry if the
// executor vanishes, so no channel takes more than its share of half the wallet.
func (p *purchase) shortfall(ctx context.Context, rate, have chain.Wei) (chain.Wei, error) {
	const keptJobs = 100 // the jobs of this size that a channel kept open can pay for
	cycles, spent := p.left()
	budget := p.job.Options.budgetLeft(spent)
	need := rate.Mul(min(cycles, max(maxRankedCycles, 4*(p.job.Cycles-cycles)))).Min(budget).Max(rate)
	if !have.Less(need) {
		return chain.Wei{}, nil
	}
	want := need
	if price := chain.WeiFromBig(p.Offer.Price); !price.IsZero() {
		want = need.Mul(2).Max(worth(price, 10*time.Minute)).Min(budget).Max(need) // the rate may rise
	}
	if p.job.Options.KeepOpen {
		want = want.Max(need.Mul(keptJobs))
	}
	balance, err := p.Chain.Balance(ctx, p.Sender.Address())
	if err != nil {
		return chain.Wei{}, err
	}
	share := balance.Div(uint64(2 * p.lanes)).Min(chain.MaxDeposit.Div(4))
	if !have.Less(share) && !have.Less(rate) {
		return chain.Wei{}, nil
	}
	return want.Sub(have).Min(share).Max(rate.Sub(have)), nil
}

func (p *purchase) openChannel(ctx context.Context, deposit chain.Wei, expiry time.Time) error {
	block, err := p.Chain.BlockNumber(ctx)
	if err != nil {
		return err
	}
	channel := chain.NewChannel(p.Sender.Address(), p.Offer.Payout)
	if p.unlock, err = p.Book.LockChannel(channel.ID()); err != nil {
		return err
	}
	p.ch = &Outgoing{
		Channel: channel, Executor: p.Offer.Peer, Block: block, Job: p.job.ID,
		Funding: chain.Funding{Status: chain.Absent, Deposit: deposit, Expiry: expiry},
		Payer:   chain.Payer{Channel: channel.ID()},
	}
	// Without its salt the deposit could never be refunded.
	if err := p.save(p.ch); err != nil {
		return err
	}
	p.opened = true
	if err := p.Sender.Open(ctx, channel, deposit, expiry); err != nil {
		return fmt.Errorf("opening a channel: %w", err)
	}
	p.ch.Funding.Status = chain.Open
	return nil
}
