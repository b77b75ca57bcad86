package requester

import (
	"context"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

// begin funds a session, and signs its first terms.
func (p *purchase) begin(ctx context.Context, keys enclave.Session) (err error) {
	rate := chain.WeiFromBig(p.terms.Deal.Rate)
	if err := p.shares.canSpare(rate, p.feeDue()); err != nil {
		return err
	}
	if p.channel == nil {
		p.channel, err = p.till.open(ctx, p.offer, rate, p.feeDue(), p.offer.Early)
		if p.costGas = p.channel != nil; p.costGas && p.offer.Early {
			// Until it is deep, a reorganisation may drop it, and someone must send it again.
			p.following.Go(func() { _ = p.till.wallet.Flush(chain.Patiently(ctx, nil)) })
		}
	} else {
		err = p.refill(ctx, rate)
	}
	if err != nil {
		return err
	}
	ch := p.channel
	payer, err := ch.Payer.Begin(keys.ID())
	if err != nil {
		return err
	}
	ch.Payer, ch.Job, ch.Base, ch.InSession, ch.Keys = payer, p.spec.id, payer.Opened, true, keys
	ch.Audit = ch.Audit.Begin(rateOf(p.offer), chain.WeiFromBig(p.offer.Price), p.terms.Deal)
	return p.signTerms(ctx, rate)
}

func (p *purchase) outgoing() *Outgoing {
	if p.channel == nil {
		return nil
	}
	return p.channel.Outgoing
}

func (p *purchase) feeDue() chain.Wei { return p.outgoing().feeDue(tariff.FeeOf(p.terms.Deal)) }

// A tooDear is a rise that is fair, but more than the job may pay.
type tooDear struct {
	error
	price chain.Wei // the executor's, for time
}

// renew answers a halt: with a new rate if that is fair, and with more money
// or time in the channel if it needs them.
func (p *purchase) renew(ctx context.Context, rate chain.Wei) error {
	ch := p.channel
	if rate.IsZero() || ch.Rate.Less(rate) && !ch.Audit.AllowsRise(rate, p.bought.Load()-p.before, time.Since(p.agreed)) {
		return line.Declined.Errorf("asked %s a cycle, which is more than its advertised price comes to", rate.Brief())
	}
	job := p.ledger.view()
	if job.purse.Left().Less(rate) {
		return job.budgetError()
	}
	if err := job.purse.AllowsRate(rate); err != nil {
		return line.Declined.For(tooDear{err, chain.WeiFromBig(p.offer.Price)})
	}
	if err := p.refill(ctx, rate); err != nil {
		return err
	}
	return p.signTerms(ctx, rate)
}

func (p *purchase) refill(ctx context.Context, rate chain.Wei) error {
	p.refilling.Store(true)
	defer p.refilling.Store(false)
	before := p.channel.Funding
	err := p.till.refill(ctx, p.channel.Outgoing, p.offer, rate, p.feeDue())
	p.costGas = p.costGas || p.channel.Funding != before
	return err
}

// signTerms stores the terms at a rate, and only then sends them.
func (p *purchase) signTerms(ctx context.Context, rate chain.Wei) error {
	ch := p.channel.Outgoing
	if ch.Rate != rate {
		p.agreed, p.before = time.Now(), p.bought.Load()
	}
	p.terms.Channel, p.terms.Deal.Rate = ch.Channel.ID(), rate.Big()
	ch.Terms, ch.Rate = p.terms.Hash(), rate
	if err := p.ledger.save(ch); err != nil {
		return err
	}
	consent, err := p.caller.consent(ch, ch.Terms)
	if err != nil {
		return err
	}
	fund := protocol.Fund{Consent: consent, Rate: rate.Big(), Deposit: ch.Funding.Deposit.Big(), Expiry: ch.Funding.Expiry}
	_, err = line.Ask[protocol.Ready](ctx, p.line, fund, line.AcceptLimit+p.caller.confirmTime) // it may wait for the channel's depth
	return err
}
