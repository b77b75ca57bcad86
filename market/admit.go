package market

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// begin takes a session from its first proposal until it is funded.
func (s *sale) begin(ctx context.Context, proposal protocol.Propose) error {
	proposal, err := s.bargain(ctx, proposal)
	if err != nil {
		return err
	}
	if err := s.accept(ctx, proposal); err != nil {
		return err
	}
	m, err := s.receive(ctx, s.policy.FundTimeout)
	if err != nil {
		return err
	}
	fund, ok := m.(protocol.Fund)
	if !ok {
		return refuse(protocol.Violation, outOfTurn(m))
	}
	return s.takeFund(ctx, fund)
}

// bargain counters until it is sent a proposal that it can accept.
func (s *sale) bargain(ctx context.Context, proposal protocol.Propose) (protocol.Propose, error) {
	for tries := 1; ; tries++ {
		if !slices.Contains(programs, proposal.Program) {
			return proposal, refuse(protocol.Unsupported, fmt.Errorf("no program of kind %q", proposal.Program))
		}
		if proposal.StateSize > s.policy.MaxState {
			return proposal, refuse(protocol.Unsupported, fmt.Errorf("the state is over the limit of %d bytes", s.policy.MaxState))
		}
		gas, err := s.gasToEarn(ctx, proposal.Channel)
		if err != nil {
			return proposal, s.unavailable("pricing a claim", err)
		}
		deal, agreed := s.policy.answer(proposal.Deal, gas)
		if agreed {
			return proposal, nil
		}
		if tries == protocol.MaxProposals {
			return proposal, protocol.Refuse{Code: protocol.NoDeal}
		}
		if err := s.conn.Send(protocol.Counter{Deal: deal}); err != nil {
			return proposal, err
		}
		m, err := s.receive(ctx, greetingLimit)
		if err != nil {
			return proposal, err
		}
		var ok bool
		if proposal, ok = m.(protocol.Propose); !ok {
			return proposal, refuse(protocol.Violation, outOfTurn(m))
		}
	}
}

// gasToEarn returns what a session must earn for its channel to be worth closing.
func (s *sale) gasToEarn(ctx context.Context, id chain.ChannelID) (chain.Wei, error) {
	if s.policy.Price.IsZero() {
		return chain.Wei{}, nil
	}
	gas, err := s.Chain.ClaimCost(ctx)
	if err != nil || id == (chain.ChannelID{}) {
		return gas, err
	}
	record, _, err := s.book.Incoming(id)
	return gas.Sub(record.Last.Voucher.Amount.Sub(record.Funding.Claimed)), err
}

// accept gives the session a slot, and shows its enclave to the requester.
func (s *sale) accept(ctx context.Context, proposal protocol.Propose) (err error) {
	if !s.pass.holdSlot(s.policy.Slots) {
		return protocol.Refuse{Code: protocol.Busy, Detail: "another session from this address has yet to pay"}
	}
	// With a full disk, each requester would learn of it only after paying for a channel.
	if s.ailing.Swap(false) {
		if err := s.book.Probe(); err != nil {
			return s.unavailable("writing the book", err)
		}
	}
	starting, cancel := context.WithTimeout(s.ctx, acceptLimit)
	defer cancel()
	if s.process, err = s.slots.take(starting); errors.Is(err, errNoSlot) {
		return refuse(protocol.Busy, err)
	} else if err != nil {
		return s.unavailable("starting an enclave", err)
	}
	evidence, err := s.policy.Evidence(ctx, s.process.Kind(), s.process.Quote(), time.Now())
	if err != nil {
		return s.unavailable("getting collateral", err)
	}
	s.program = program.ID{Kind: program.Kind(proposal.Program), Module: proposal.Module}
	greeting, err := s.process.Begin(starting, proposal.Key, s.program)
	if err != nil {
		return s.enclaveError(err)
	}
	domain := s.Chain.Domain()
	s.named, s.module = proposal.Channel, s.modules.get(s.program)
	s.terms = protocol.Terms{
		RequesterKey: proposal.Key, SessionKey: greeting.Key, ChainID: domain.ChainID, Contract: domain.Contract,
		Program: proposal.Program, Module: proposal.Module, Deal: proposal.Deal,
	}
	rate := chain.WeiFromBig(proposal.Deal.Rate)
	s.meter = meter{price: s.policy.Price, floor: rate, rate: rate}
	return s.conn.Send(protocol.Accept{
		Attestation: string(evidence.Kind), Quote: evidence.Quote, Collateral: evidence.Collateral,
		EnclaveKey: s.process.Key(), SessionKey: greeting.Key, Signature: greeting.Signature, HasModule: !s.lacksModule(),
	})
}

func (s *sale) lacksModule() bool {
	return s.program.Kind.NeedsModule() && s.module == nil && !s.process.Has(s.program)
}
