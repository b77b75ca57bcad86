package market

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// negotiate agrees a deal, and checks the enclave before anything is sent to
// it or spent on it.
func (p *purchase) negotiate(ctx context.Context) (enclave.Session, protocol.Accept, error) {
	handshake, err := enclave.NewHandshake()
	if err != nil {
		return enclave.Session{}, protocol.Accept{}, err
	}
	cycles, _ := p.left()
	if p.Offer.Price.Sign() > 0 {
		// It spreads the gas of its claim over the deal, so propose only its likely share.
		cycles = min(cycles, (p.job.Cycles-1)/uint64(p.lanes)+1)
	}
	options, id := &p.job.Options, p.job.Program
	proposal := protocol.Propose{
		Program: string(id.Kind), Module: id.Module, StateSize: uint64(len(p.work.State)), Key: handshake.PublicKey(),
		Deal: protocol.Deal{
			Rate: chain.WeiFromBig(p.Offer.Rate).Max(chain.NewWei(1)).Big(), Cycles: max(cycles, 1),
			Round: max(atMost(cycles, options.Round), 1), Window: max(options.Window, 1),
		},
	}
	if p.ch != nil {
		proposal.Channel = p.ch.Channel.ID()
	}
	accept, err := p.bargain(ctx, &proposal)
	if err != nil {
		return enclave.Session{}, accept, err
	}
	evidence := attest.Evidence{Kind: attest.Kind(accept.Attestation), Quote: accept.Quote, Collateral: accept.Collateral}
	if err := p.Trust.Check(evidence, enclave.ReportData(accept.EnclaveKey), time.Now()); err != nil {
		return enclave.Session{}, accept, fault{declined, fmt.Errorf("its enclave is not trusted: %w", err)}
	}
	keys, err := handshake.Finish(accept.EnclaveKey, id, enclave.Greeting{Key: accept.SessionKey, Signature: accept.Signature})
	if err != nil {
		return enclave.Session{}, accept, fault{cheated, err}
	}
	domain := p.Chain.Domain()
	p.terms = protocol.Terms{
		RequesterKey: proposal.Key, SessionKey: accept.SessionKey, ChainID: domain.ChainID, Contract: domain.Contract,
		Program: proposal.Program, Module: id.Module, Deal: proposal.Deal,
	}
	p.pace = newPace(cmp.Or(options.Round, p.firstRound()), proposal.Deal.Round, options.Round > 0)
	return keys, accept, nil
}

func (p *purchase) firstRound() uint64 {
	if p.job.Program.Kind == program.Life && len(p.work.State) < 1<<20 {
		return 64 // a few milliseconds at most
	}
	return 1
}

func (p *purchase) bargain(ctx context.Context, proposal *protocol.Propose) (none protocol.Accept, err error) {
	first := proposal.Deal
	for range protocol.MaxProposals {
		m, err := ask[protocol.Message](ctx, p.line, *proposal, acceptLimit)
		if err != nil {
			return none, err
		}
		switch m := m.(type) {
		case protocol.Accept:
			return m, nil
		case protocol.Counter:
			var gas chain.Wei
			if p.Offer.Price.Sign() > 0 {
				if gas, err = p.Chain.ClaimCost(ctx); err != nil {
					return none, err
				}
			}
			_, spent := p.left()
			if err := cmp.Or(judgeCounter(first, m.Deal, gas), p.job.Options.allowsRate(chain.WeiFromBig(m.Deal.Rate), spent)); err != nil {
				return none, fault{declined, err}
			}
			proposal.Deal = m.Deal
		default:
			return none, fault{cheated, outOfTurn(m)}
		}
	}
	return none, fault{declined, errors.New("keeps changing its terms")}
}
