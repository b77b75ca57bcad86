package executor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/gwei"
	"github.com/airtnt/airtnt/protocol"
)

var errUnconfirmed = errors.New("the chain does not confirm such a channel to this executor")

func (s *sale) channelOf(consent protocol.Consent) chain.Channel {
	return chain.Channel{Payer: consent.Payer, Payee: s.config.Wallet.Address(), Salt: consent.Salt}
}

// takeFund checks the signed terms and the channel behind them, at the start
// of a session or after a halt. The worker is not running.
func (s *sale) takeFund(ctx context.Context, fund protocol.Fund) error {
	w, channel := s.worker, s.channelOf(fund.Consent)
	id, rate := channel.ID(), chain.WeiFromBig(fund.Rate)
	if s.named != (chain.ChannelID{}) && s.named != id {
		return refuse(protocol.BadChannel, errors.New("it is not the channel named before"))
	}
	if rate != w.meter.Wanted() {
		return refuse(protocol.NoDeal, fmt.Errorf("the rate is %s", gwei.Exact(w.meter.Wanted())))
	}
	s.named, w.terms.Channel, w.terms.Deal.Rate = id, id, fund.Rate
	if err := s.config.Chain.Domain().CheckConsent(fund.Consent.Signature, channel.Payer, id, w.terms.Hash()); err != nil {
		return refuse(protocol.BadChannel, errors.New("its payer did not sign these terms"))
	}
	funding, err := s.awaitFunding(ctx, channel, chain.WeiFromBig(fund.Deposit), fund.Expiry)
	if err != nil {
		return err
	}
	first := s.account == nil
	if err := s.enter(ctx, channel, funding); err != nil {
		return err
	}
	if first && s.shallow != nil {
		s.account.fund(s.shallow.allowed)
	}
	allowance, err := s.account.standing().Allowance(w.terms.SessionKey, int(w.terms.Deal.Window), s.config.Chain.LastNow())
	switch {
	case errors.Is(err, chain.ErrInDebt):
		return refuse(protocol.InDebt, err)
	case err != nil:
		return refuse(protocol.BadChannel, err)
	case allowance.Less(rate.Add(w.fee(s.account))):
		return refuse(protocol.BadChannel, fmt.Errorf("its %s do not pay for one cycle", allowance.Brief()))
	}
	w.meter.Agree(rate)
	if first {
		if err := s.open(); err != nil {
			return err
		}
		s.watching.Go(func() { s.watchFunding(ctx, s.account) })
	}
	return s.send(protocol.Ready{})
}

// open makes a funded stream a session.
func (s *sale) open() error {
	if !s.seats.fund(s.seat) {
		return errDisplaced
	}
	if s.stay.at = time.Now(); s.overstayed() {
		return errOverstayed
	}
	// If we crash from here on, the channel counts as abandoned.
	if err := s.config.Book.Leave(s.account.id, false, nil); err != nil {
		return s.health.failed("writing the book", err)
	}
	s.worker.account = s.account
	s.worker.ungauge = s.worker.gauge()
	s.account.history.arrears.Begin()
	s.counted.Program, s.counted.Enclave = s.worker.terms.Program, s.worker.process.PID()
	s.tally.begin(&s.counted)
	s.conn.StreamTasks()
	const sealing = enclave.MaxSealedTask - program.MaxState
	s.conn.SetBodyLimit(max(min(s.config.Policy.MaxState, program.MaxState)+sealing, program.MaxModule))
	return nil
}

// awaitFunding waits for our endpoint to confirm what the requester's has.
// A session's first funding need only be mined, if the executor can bear the risk.
func (s *sale) awaitFunding(ctx context.Context, channel chain.Channel, deposit chain.Wei, expiry time.Time) (chain.Funding, error) {
	limit := time.Now().Add(min(chainLagLimit, s.config.Policy.FundTimeout))
	for wait, wasMined := 10*time.Millisecond, false; ; wait = min(2*wait, 2*time.Second) {
		funding, err := s.config.Chain.Funding(ctx, channel.ID())
		switch {
		case err != nil:
			return funding, s.health.failed("reading the chain", err)
		case funding.Status == chain.Closed:
			return funding, refuse(protocol.BadChannel, chain.ErrNotOpen)
		case covers(funding, deposit, expiry):
			return funding, nil
		case time.Now().After(limit):
			return funding, refuse(protocol.BadChannel, errUnconfirmed)
		}
		if funding.Status == chain.Absent && !wasMined {
			early, mined := s.startEarly(ctx, channel, deposit, expiry)
			if early != nil {
				s.shallow = early
				return early.mined, nil
			}
			if wasMined = mined; mined {
				limit = limit.Add(s.config.ConfirmTime)
			}
		}
		if wasMined {
			wait = max(s.config.ConfirmTime/8, 250*time.Millisecond)
		}
		select {
		case <-time.After(wait):
		case <-s.displaced():
			return funding, errDisplaced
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
		history, release, err := s.accounts.acquire(ctx, channel.ID(), s.evict)
		if err != nil {
			return err
		}
		record, _, err := s.config.Book.Incoming(channel.ID())
		if err != nil {
			release()
			return s.health.failed("reading the book", err)
		}
		record.Channel = channel
		s.account = newAccount(record, s.config.Chain, s.config.Margin, release)
		s.account.history, s.account.room = history, s.config.Policy.keptUnpaid()
		s.counted = Session{Channel: channel.ID(), Payer: channel.Payer, Requester: s.requester}
	}
	if s.account.fund(funding); funding.Status != chain.Open {
		return nil
	}
	if err := s.config.Book.Observe(channel, funding); err != nil {
		return s.health.failed("writing the book", err)
	}
	return nil
}

// resume shows a returning requester its last key, and the rounds that it owes for.
func (s *sale) resume(ctx context.Context, m protocol.Resume) error {
	channel := s.channelOf(m.Consent)
	if s.checkHolder(m.Consent) != nil {
		return refuse(protocol.BadChannel, errors.New("its payer did not sign this request"))
	}
	funding, err := s.config.Chain.Funding(ctx, channel.ID())
	if err != nil {
		return s.health.failed("reading the chain", err)
	}
	if funding.Status == chain.Absent {
		return refuse(protocol.BadChannel, errUnconfirmed)
	}
	if err := s.enter(ctx, channel, funding); err != nil {
		return err
	}
	payee := s.account.standing()
	unpaid, _ := s.account.unpaid()
	err = s.send(protocol.Standing{
		Amount: payee.Last.Voucher.Amount.Big(), Key: payee.Last.Key, Unpaid: uint32(len(unpaid)),
		Closing: payee.Closing || funding.Status == chain.Closed,
	})
	for i := 0; err == nil && i < len(unpaid); i++ {
		if m.Bills {
			_ = s.send(protocol.Bill{Price: unpaid[i].Debt.Price.Big()}) // if it fails, so does the round
		}
		err = s.send(protocol.Round(unpaid[i].Round))
	}
	return err
}
