package executor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

// begin takes a session from its first proposal until it is funded.
func (s *sale) begin(ctx context.Context, proposal protocol.Propose) error {
	s.tally.proposed()
	proposal, err := s.bargain(ctx, proposal)
	if err != nil {
		return err
	}
	if err := s.takeSeat(ctx, proposal); err != nil {
		return err
	}
	if err := s.takeSlot(ctx, proposal); err != nil {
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
			return proposal, policy.tooLarge("the state is")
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
func (s *sale) takeSlot(ctx context.Context, proposal protocol.Propose) error {
	if err := s.health.check(); err != nil {
		return err
	}
	id := program.ID{Kind: program.Kind(proposal.Program), Module: proposal.Module}
	process, err := s.awaitEnclave(ctx, id)
	if err != nil {
		return err
	}
	s.worker = &worker{
		config: s.config, life: s.life, modules: s.modules, send: s.send,
		count:   func(cycles uint64, took time.Duration) { s.tally.computed(&s.counted, cycles, took) },
		ungauge: func() {}, process: process, program: id, module: s.modules.get(id),
		meter: tariff.NewMeter(s.config.Policy.Price, chain.WeiFromBig(proposal.Deal.Rate)),
	}
	s.worker.watch.spend = func(d time.Duration) {
		s.tally.worked(d)
		s.account.history.arrears.Spend(d)
	}
	return nil
}

func (s *sale) awaitEnclave(ctx context.Context, id program.ID) (*enclave.Process, error) {
	leaving := protocol.Refuse{Code: protocol.Leaving}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		select {
		case <-time.After(enclaveWait):
			cancel(errUnready)
		case <-s.draining:
			cancel(leaving)
		case <-ctx.Done():
		}
	}()
	process, err := s.slots.take(ctx, id)
	switch {
	case err == nil, errors.Is(err, leaving):
		return process, err
	case errors.Is(err, errNoSlot):
		return nil, refuse(protocol.Busy, err)
	case errors.Is(err, errUnready):
		return nil, causeUnready.of(refuse(protocol.Busy, err))
	}
	return nil, s.health.failed("starting an enclave", err)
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
