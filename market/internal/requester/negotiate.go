package requester

import (
	"cmp"
	"context"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

// negotiate agrees a deal, and checks the enclave before anything is sent to
// it or spent on it.
func (p *purchase) negotiate(ctx context.Context) (keys enclave.Session, accept protocol.Accept, err error) {
	handshake, err := enclave.NewHandshake()
	if err != nil {
		return keys, accept, err
	}
	p.form, _ = p.spec.formFor(p.offer) // the picker has seen to it
	proposal := p.proposal(handshake.PublicKey())
	if p.channel != nil {
		if proposal.Holder, err = p.caller.holder(p.channel.Outgoing); err != nil {
			return keys, accept, err
		}
	}
	if accept, err = p.bargain(ctx, &proposal); err != nil {
		return keys, accept, err
	}
	evidence := attest.Evidence{Kind: attest.Kind(accept.Attestation), Quote: accept.Quote, Collateral: accept.Collateral}
	if err := p.trust.Check(evidence, enclave.ReportData(accept.EnclaveKey), time.Now()); err != nil {
		return keys, accept, line.Declined.Errorf("its enclave is not trusted: %w", err)
	}
	keys, err = handshake.Finish(accept.EnclaveKey, p.form.program, enclave.Greeting{Key: accept.SessionKey, Signature: accept.Signature})
	if err != nil {
		return keys, accept, line.Cheated.For(err)
	}
	p.ledger.attested(evidence.Kind == attest.Simulated)
	p.terms = protocol.Terms{
		RequesterKey: proposal.Key, SessionKey: accept.SessionKey, ChainID: p.caller.domain.ChainID, Contract: p.caller.domain.Contract,
		Program: proposal.Program, Module: proposal.Module, Deal: proposal.Deal,
	}
	round := p.spec.options.Round
	p.pace = newPace(cmp.Or(round, p.firstRound()), proposal.Deal.Round, round > 0)
	return keys, accept, nil
}

func (p *purchase) proposal(key [32]byte) protocol.Propose {
	job, options := p.ledger.view(), p.spec.options
	cycles := job.left
	if p.offer.Price.Sign() > 0 && p.offer.Fee == nil {
		// It spreads the gas of its claim over the deal, so propose only its likely share.
		cycles = min(cycles, (p.spec.cycles-1)/uint64(p.spec.lanes)+1)
	}
	cycles += job.pauses
	proposal := protocol.Propose{
		Program: string(p.form.program.Kind), Module: p.form.program.Module, Image: p.form.image.Name(),
		StateSize: uint64(len(job.state)), Key: key,
		Deal: protocol.Deal{
			Rate: rateOf(p.offer).Big(), Cycles: max(cycles, 1),
			Round: max(tariff.AtMost(cycles, options.Round), 1), Window: max(options.Window, 1),
		},
	}
	if options.Window == 0 && p.offer.Timed && p.offer.MaxWindow > 1 {
		proposal.Deal.Window, proposal.Deal.Timed = min(p.offer.MaxWindow, protocol.MaxWindow), true
	}
	if p.offer.Fee != nil {
		fee := p.outgoing().feeDue(chain.WeiFromBig(p.offer.Fee))
		proposal.Deal.Extras = &protocol.Extras{Fee: fee.Big(), Ceiling: options.MaxRate.Big()}
	}
	if p.channel != nil {
		proposal.Channel = p.channel.Channel.ID()
	}
	return proposal
}

// rateOf returns the rate that an offer is taken at. A voucher must add something.
func rateOf(offer protocol.Offer) chain.Wei {
	return chain.WeiFromBig(offer.Rate).Max(chain.NewWei(1))
}

func (p *purchase) firstRound() uint64 {
	if p.spec.program.Kind == program.Life && len(p.ledger.view().state) < 1<<20 {
		return 64 // a few milliseconds at most
	}
	if p.spec.program.Kind == program.Command {
		return firstCommandRound
	}
	return 1
}

func (p *purchase) bargain(ctx context.Context, proposal *protocol.Propose) (none protocol.Accept, err error) {
	first := proposal.Deal
	if err := p.till.judgeDeal(ctx, p.channel, p.offer, first, first); err != nil {
		return none, err
	}
	for range protocol.MaxProposals {
		m, err := line.Ask[protocol.Message](ctx, p.line, *proposal, line.AcceptLimit)
		if err != nil {
			return none, err
		}
		switch m := m.(type) {
		case protocol.Accept:
			return m, nil
		case protocol.Counter:
			if err := p.till.judgeDeal(ctx, p.channel, p.offer, first, m.Deal); err != nil {
				return none, err
			}
			proposal.Deal = m.Deal
		default:
			return none, line.Cheated.For(line.OutOfTurn(m))
		}
	}
	return none, line.Declined.Errorf("keeps changing its terms")
}
