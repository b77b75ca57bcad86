package market

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// takeFund checks the signed terms and the channel behind them, at the start
// of a session or after a halt. The worker is not running.
func (s *sale) takeFund(ctx context.Context, fund protocol.Fund) error {
	channel := chain.Channel{Payer: fund.Consent.Payer, Payee: s.Sender.Address(), Salt: fund.Consent.Salt}
	id, rate := channel.ID(), chain.WeiFromBig(fund.Rate)
	if s.named != (chain.ChannelID{}) && s.named != id {
		return refuse(protocol.BadChannel, errors.New("it is not the channel named before"))
	}
	if rate != s.meter.wanted() {
		return refuse(protocol.NoDeal, fmt.Errorf("the rate is %s", s.meter.wanted()))
	}
	s.named, s.terms.Channel, s.terms.Deal.Rate = id, id, fund.Rate
	s.termsHash = s.terms.Hash()
	if err := s.Chain.Domain().CheckConsent(fund.Consent.Signature, channel.Payer, id, s.termsHash); err != nil {
		return refuse(protocol.BadChannel, errors.New("its payer did not sign these terms"))
	}
	funding, err := s.awaitFunding(ctx, id, chain.WeiFromBig(fund.Deposit), fund.Expiry)
	if err != nil {
		return err
	}
	first := s.account == nil
	if err := s.enter(ctx, channel, funding); err != nil {
		return err
	}
	allowance, err := s.account.Allowance(s.terms.SessionKey, int(s.terms.Deal.Window), s.Chain.LastNow())
	switch {
	case errors.Is(err, chain.ErrInDebt):
		return refuse(protocol.InDebt, err)
	case err != nil:
		return refuse(protocol.BadChannel, err)
	case allowance.Less(rate):
		return refuse(protocol.BadChannel, fmt.Errorf("its %s do not pay for one cycle", allowance))
	}
	if rate != s.meter.rate {
		s.meter.agree(rate)
	}
	if first {
		// If we crash from here on, the channel counts as abandoned.
		if err := s.book.Leave(id, false, nil); err != nil {
			return s.unavailable("writing the book", err)
		}
		s.tally.begin(s)
		s.conn.StreamTasks()
		const sealing = enclave.MaxSealedTask - program.MaxState
		s.conn.SetBodyLimit(max(s.policy.MaxState+sealing, program.MaxModule))
	}
	return s.conn.Send(protocol.Ready{})
}

// awaitFunding waits for our endpoint to confirm what the requester's has.
func (s *sale) awaitFunding(ctx context.Context, id chain.ChannelID, deposit chain.Wei, expiry time.Time) (chain.Funding, error) {
	limit := time.Now().Add(min(chainLagLimit, s.policy.FundTimeout))
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		funding, err := s.Chain.Funding(ctx, id)
		switch {
		case err != nil:
			return funding, s.unavailable("reading the chain", err)
		case funding.Status == chain.Closed:
			return funding, refuse(protocol.BadChannel, chain.ErrNotOpen)
		case funding.Status == chain.Open && !funding.Deposit.Less(deposit) && !funding.Expiry.Before(expiry):
			return funding, nil
		case time.Now().After(limit):
			return funding, refuse(protocol.BadChannel, errors.New("the chain does not confirm such a channel to this executor"))
		}
		select {
		case <-time.After(pause):
		case <-s.draining:
			return funding, protocol.Refuse{Code: protocol.Leaving}
		case <-ctx.Done():
			return funding, ctx.Err()
		}
	}
}

// enter takes a channel for this stream, if it has not already, and records its funding.
func (s *sale) enter(ctx context.Context, channel chain.Channel, funding chain.Funding) error {
	if s.account == nil {
		release, err := s.accounts.acquire(ctx, channel.ID(), s.evict)
		if err != nil {
			return err
		}
		record, _, err := s.book.Incoming(channel.ID())
		if err != nil {
			release()
			return s.unavailable("reading the book", err)
		}
		record.Channel = channel
		s.account = newAccount(record, release)
		s.account.Margin = s.Margin
	}
	if s.account.Funding = funding; funding.Status != chain.Open {
		return nil
	}
	if err := s.book.Observe(channel, funding); err != nil {
		return s.unavailable("writing the book", err)
	}
	return nil
}

// resume shows a returning requester its last key, and the rounds that it owes for.
func (s *sale) resume(ctx context.Context, m protocol.Resume) error {
	channel := chain.Channel{Payer: m.Consent.Payer, Payee: s.Sender.Address(), Salt: m.Consent.Salt}
	statement := protocol.ResumeStatement(s.requester, s.Host.ID())
	if err := s.Chain.Domain().CheckConsent(m.Consent.Signature, channel.Payer, channel.ID(), statement); err != nil {
		return refuse(protocol.BadChannel, errors.New("its payer did not sign this request"))
	}
	funding, err := s.Chain.Funding(ctx, channel.ID())
	if err != nil {
		return s.unavailable("reading the chain", err)
	}
	if funding.Status == chain.Absent {
		return refuse(protocol.BadChannel, errors.New("the chain does not confirm such a channel to this executor"))
	}
	if err := s.enter(ctx, channel, funding); err != nil {
		return err
	}
	a := s.account
	standing := protocol.Standing{
		Amount: a.Last.Voucher.Amount.Big(), Key: a.Last.Key, Unpaid: uint32(len(a.rounds)),
		Closing: a.Closing || funding.Status == chain.Closed,
	}
	if s.policy.Conduct == KeepsKey {
		standing.Key = chain.Key{}
	}
	err = s.conn.Send(standing)
	for i := 0; err == nil && i < len(a.rounds); i++ {
		err = s.conn.Send(protocol.Round(a.rounds[i]))
	}
	return err
}
