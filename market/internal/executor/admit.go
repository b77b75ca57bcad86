package executor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

// begin takes a session from its first proposal until it is funded.
func (s *sale) begin(ctx context.Context, proposal protocol.Propose) error {
	proposal, err := s.bargain(ctx, proposal)
	if err != nil {
		return err
	}
	if err := s.takeSeat(ctx, proposal); err != nil {
		return err
	}
	if err := s.takeSlot(proposal); err != nil {
		return err
	}
	if err := s.accept(ctx, proposal); err != nil {
		return err
	}
	fund, err := expect[protocol.Fund](ctx, s, s.config.Policy.FundTimeout)
	if err != nil {
		return err
	}
	return s.takeFund(ctx, fund)
}

// bargain counters until it is sent a proposal that it can accept.
func (s *sale) bargain(ctx context.Context, proposal protocol.Propose) (protocol.Propose, error) {
	policy := &s.config.Policy
	for tries := 1; ; tries++ {
		if !slices.Contains(s.programs, proposal.Program) {
			return proposal, refuse(protocol.Unsupported, fmt.Errorf("no program of kind %q", proposal.Program))
		}
		if proposal.StateSize > policy.MaxState {
			return proposal, refuse(protocol.Unsupported, fmt.Errorf("the state is over the limit of %d bytes", policy.MaxState))
		}
		deal, agreed, err := s.answer(ctx, proposal)
		if err != nil {
			return proposal, s.health.failed("pricing a claim", err)
		}
		if agreed {
			return proposal, nil
		}
		if tries == protocol.MaxProposals {
			return proposal, protocol.Refuse{Code: protocol.NoDeal}
		}
		if err := s.send(protocol.Counter{Deal: deal}); err != nil {
			return proposal, err
		}
		if proposal, err = expect[protocol.Propose](ctx, s, greetingLimit); err != nil {
			return proposal, err
		}
	}
}

// answer returns the nearest deal that the executor would take, and whether that is the proposed one.
func (s *sale) answer(ctx context.Context, proposal protocol.Propose) (deal protocol.Deal, agreed bool, err error) {
	var (
		gas    chain.Wei
		record Incoming
	)
	if !s.config.Policy.Price.IsZero() {
		if gas, err = s.closeCost.read(ctx); err == nil && proposal.Channel != (chain.ChannelID{}) {
			record, _, err = s.config.Book.Incoming(proposal.Channel)
		}
	}
	deal, agreed = s.config.Policy.asking().Answer(proposal.Deal, gas, record.Last.Voucher.Amount)
	return deal, agreed, err
}

// takeSlot gives the sale an enclave, and a worker to drive it.
func (s *sale) takeSlot(proposal protocol.Propose) error {
	if err := s.health.check(); err != nil {
		return err
	}
	starting, cancel := context.WithTimeout(s.life, line.AcceptLimit)
	defer cancel()
	id := program.ID{Kind: program.Kind(proposal.Program), Module: proposal.Module}
	process, err := s.slots.take(starting, id)
	if errors.Is(err, errNoSlot) {
		return refuse(protocol.Busy, err)
	}
	if err != nil {
		return s.health.failed("starting an enclave", err)
	}
	s.worker = &worker{
		config: s.config, life: s.life, modules: s.modules, send: s.send,
		count:   func(cycles uint64, took time.Duration) { s.tally.computed(&s.counted, cycles, took) },
		process: process, program: id, module: s.modules.get(id),
		meter: tariff.NewMeter(s.config.Policy.Price, chain.WeiFromBig(proposal.Deal.Rate)),
	}
	s.worker.watch.spend = func(d time.Duration) {
		s.tally.worked(d)
		s.account.history.arrears.Spend(d)
	}
	return nil
}

// accept shows the enclave to the requester.
func (s *sale) accept(ctx context.Context, proposal protocol.Propose) error {
	w, process := s.worker, s.worker.process
	evidence, err := s.config.Policy.Evidence(ctx, process.Kind(), process.Quote(), time.Now())
	if err != nil {
		return s.health.failed("getting collateral", err)
	}
	greeting, err := w.begin(proposal.Key)
	if err != nil {
		return err
	}
	domain := s.config.Chain.Domain()
	s.named, w.terms = proposal.Channel, protocol.Terms{
		RequesterKey: proposal.Key, SessionKey: greeting.Key, ChainID: domain.ChainID, Contract: domain.Contract,
		Program: proposal.Program, Module: proposal.Module, Deal: proposal.Deal,
	}
	return s.send(protocol.Accept{
		Attestation: string(evidence.Kind), Quote: evidence.Quote, Collateral: evidence.Collateral,
		EnclaveKey: process.Key(), SessionKey: greeting.Key, Signature: greeting.Signature,
		HasModule: !w.lacksModule(), HasImage: process.HasImage(proposal.Image),
	})
}
