package executor

import (
	"context"
	"errors"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

var (
	errDisplaced  = causeCrowding.of(protocol.Refuse{Code: protocol.Busy, Detail: "its slot went to another requester before it was funded"})
	errOverstayed = protocol.Refuse{Code: protocol.TimedOut, Detail: "the channel has earned too little for the time that it has held a slot"}
)

// takeSeat gets the sale a seat: as a stranger if it can, since that needs no
// look at the chain, and otherwise by the money that it has locked.
func (s *sale) takeSeat(ctx context.Context, proposal protocol.Propose) error {
	refusal := refuse(protocol.Busy, errNoSlot)
	s.seats.ask(s.pass.from, time.Now())
	if s.pass.holdSlot(s.config.Policy.Slots) {
		s.seat = s.seats.take(s.pass.from, chain.ChannelID{}, time.Now())
	} else {
		refusal = refuse(protocol.Busy, errors.New("another session from this address has yet to pay"))
	}
	if s.seat == nil && s.seats.free() > 0 && s.holdsMoney(ctx, proposal) {
		s.seat = s.seats.take(s.pass.from, proposal.Channel, time.Now())
	}
	if s.seat == nil && s.seats.free() > 0 {
		return causeCrowding.of(refusal)
	}
	if s.seat == nil {
		return refusal
	}
	go func(displaced <-chan struct{}) {
		select {
		case <-displaced:
			time.AfterFunc(displacedLimit, s.evict) // it may not be reading
		case <-ctx.Done():
		}
	}(s.seat.displaced)
	return s.seat.awaitVacancy(ctx)
}

// holdsMoney reports whether a proposal comes from the payer of a channel that could pay for it.
func (s *sale) holdsMoney(ctx context.Context, proposal protocol.Propose) bool {
	channel := s.channelOf(proposal.Holder)
	if channel.ID() != proposal.Channel || s.checkHolder(proposal.Holder) != nil {
		return false
	}
	funding, err := s.config.Chain.Funding(ctx, proposal.Channel)
	return err == nil && funding.Status == chain.Open && s.config.Chain.LastNow().Before(funding.Expiry) &&
		!funding.Deposit.Sub(funding.Claimed).Less(chain.WeiFromBig(proposal.Deal.Rate))
}

func (s *sale) checkHolder(consent protocol.Consent) error {
	statement := protocol.ResumeStatement(s.requester, s.config.Self)
	return s.config.Chain.Domain().CheckConsent(consent.Signature, consent.Payer, s.channelOf(consent).ID(), statement)
}

// displaced tells when the sale's seat has gone to another.
func (s *sale) displaced() <-chan struct{} {
	if s.seat == nil {
		return nil
	}
	return s.seat.displaced
}

// A stay is how far a session's time in its slot has been counted.
type stay struct {
	at       time.Time
	worked   time.Duration // by the enclave
	paidFor  time.Duration // the part of that which vouchers have been counted for
	received uint64
}

// countStay charges the channel's tenancy with the time that the enclave has stood idle.
func (s *sale) countStay() {
	if s.stay.at.IsZero() {
		return
	}
	now, worked, tenancy := time.Now(), s.worker.watch.total(), &s.account.history.tenancy
	_, received := s.conn.Traffic()
	tenancy.Hold(now.Sub(s.stay.at) - (worked - s.stay.worked))
	if s.worker.loading.Load() || s.conn.Receiving() {
		tenancy.Upload(received - s.stay.received)
	}
	s.stay.at, s.stay.worked, s.stay.received = now, worked, received
}

func (s *sale) countPayment(amount chain.Wei) {
	if s.countStay(); !s.stay.at.IsZero() {
		s.account.history.tenancy.Pay(amount, s.config.Policy.Price, s.stay.worked-s.stay.paidFor)
		s.stay.paidFor = s.stay.worked
	}
}

// overstayed reports whether the session should give up its slot. While there
// are others to be had, it does no harm.
func (s *sale) overstayed() bool {
	s.countStay()
	return s.worker != nil && s.account.history.tenancy.Overstayed() && s.seats.free() == 0
}
