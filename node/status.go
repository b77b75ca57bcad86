//go:build !edge

package node

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/node/internal/control"
	"github.com/airtnt/airtnt/node/internal/p2p"
	"github.com/airtnt/airtnt/node/internal/store"
	"github.com/airtnt/airtnt/node/status"
	"github.com/airtnt/airtnt/protocol"
)

const maxOthers = 100 // offers in a report

// Status reports on the executor that runs from this home, in any process. If
// none does, the report has the earnings on disk: those on the network that the
// node names, or else on the one last served. It needs no passphrase.
func (n *Node) Status(ctx context.Context) (status.Report, error) {
	report, err := control.Ask(ctx, n.config.Home)
	if !errors.Is(err, control.ErrStopped) {
		return report, err
	}
	book, err := n.store.LastServed(n.Address())
	if err != nil {
		return report, err
	}
	if n.config.Network != "" {
		switch network, err := n.loadNetwork(ctx); {
		case err == nil:
			book = n.book(network)
		case errors.Is(err, ErrInput):
			return report, err
		default:
			n.config.Log.Warn("showing the earnings on the network last served", "error", err)
		}
	}
	report, err = newReport(n.Address(), book)
	report.Assess()
	return report, err
}

// newReport returns the report of a stopped executor. book may be nil.
func newReport(address common.Address, book *store.Book) (r status.Report, err error) {
	r = status.Report{Version: status.Version, Time: time.Now(), State: status.Stopped, Address: address}
	if book == nil {
		return r, nil
	}
	e := &r.Earnings
	if e.Claimed, e.Unclaimed, err = book.Earnings(); err != nil {
		return r, err
	}
	if r.Elsewhere, err = book.Elsewhere(r.Time); err != nil {
		return r, err
	}
	if e.PaidOut, err = book.PaidOut(); err != nil {
		return r, err
	}
	if e.Gas, err = book.ExecutorGas(); err != nil {
		return r, err
	}
	e.Profit = status.NewProfit(e.Claimed, e.Gas)
	open, err := book.Uncollected() // soonest expiry first
	e.Channels = len(open)
	for _, in := range open {
		if in.Funding.Claimed.Less(in.Last.Voucher.Amount) {
			e.NextExpiry = in.Funding.Expiry
			break
		}
	}
	return r, err
}

// Status reports on the executor. It may wait some seconds for the chain.
func (s *Server) Status(ctx context.Context) (status.Report, error) {
	return s.report(ctx, time.Second)
}

// report has a reading of the chain that is no older than age.
func (s *Server) report(ctx context.Context, age time.Duration) (status.Report, error) {
	reading := s.steward.readChain(ctx, age) // first, since the rest is quick
	r, err := newReport(s.node.Address(), s.book)
	if err != nil {
		return r, err
	}
	host, work := s.executor.Host, s.executor.Status()
	e := &status.Executor{
		Offer: status.Offer{
			Peer: s.Peer(), Name: s.policy.Name, Rate: s.policy.Rate, Price: s.policy.Price,
			Slots: uint32(s.policy.Slots), FreeSlots: uint32(work.FreeSlots), Attestation: work.Attestation,
			Fee: work.Fee, MaxMemory: work.JobMemory,
		},
		Started: s.started, HTTP: s.url,
		Hours: s.duty.hours.String(), Nice: s.policy.Nice, SlowEnclaves: work.SlowEnclaves, Proposals: work.Proposals,
		Causes:       status.Causes{Memory: work.Starved, NoEnclave: work.Unready, Crowding: work.Crowded, Unfit: work.Unfit},
		Reachability: p2p.Reachability(host), Addrs: append([]string{}, s.Addrs()...), Peers: len(host.Network().Peers()),
		DiscoveryError: errorText(s.executor.Discovery.Problem()),
		Chain:          reading,
		Sessions:       []status.Session{}, Refusals: map[string]uint64{},
		Served: work.Served, Rounds: work.Rounds, Cycles: work.Cycles, EnclaveSeconds: work.EnclaveTime.Seconds(),
		Trouble: errorText(work.Trouble), TroubleAt: work.TroubleAt,
	}
	e.Hazards, e.Refusing = s.hazards, errorText(s.steward.unfit(reading))
	if reading.Error == "" { // else that is the cause
		e.ClaimError = errorText(cmp.Or(s.steward.sender.Trouble(), work.Stuck))
	}
	e.Payout, e.PayoutError = s.steward.payoutStatus()
	if f := s.steward.forwarder; f != nil && reading.Error == "" {
		e.PayoutIn = new(f.Missing(r.Earnings.Claimed.Sub(r.Earnings.PaidOut), r.Earnings.Channels, reading.Balance, reading.ClaimCost))
	}
	for _, session := range work.Sessions {
		e.Sessions = append(e.Sessions, status.Session{
			Payer: session.Payer, Program: session.Program, Began: session.Began, Rounds: session.Rounds, Cycles: session.Cycles, Earned: session.Earned,
		})
	}
	for code, n := range work.Refusals {
		e.Refusals[code.String()] = n
	}
	e.Others, e.Seen = s.others()
	r.State, r.Executor = s.state(), e
	r.Assess()
	return r, nil
}

func (s *Server) state() status.State {
	if s.stopping.Load() {
		return status.Stopping
	}
	return s.duty.state()
}

func (s *Server) others() (cheapest []status.Offer, seen int) {
	offers := slices.DeleteFunc(s.executor.Discovery.Seen(), func(o protocol.Offer) bool { return o.Peer == s.Peer() })
	slices.SortStableFunc(offers, func(a, b protocol.Offer) int {
		return cmp.Or(a.Price.Cmp(b.Price), a.Rate.Cmp(b.Rate), cmp.Compare(a.Name, b.Name))
	})
	cheapest = []status.Offer{}
	for _, o := range offers[:min(len(offers), maxOthers)] {
		cheapest = append(cheapest, status.Offer{
			Peer: o.Peer, Name: o.Name, Rate: chain.WeiFromBig(o.Rate), Price: chain.WeiFromBig(o.Price),
			Slots: o.Slots, FreeSlots: o.FreeSlots, Attestation: attest.Kind(o.Attestation),
			Fee: chain.WeiFromBig(o.Fee), MaxMemory: o.MaxMemory, Untrusted: !s.trust.Accepts(attest.Kind(o.Attestation)),
		})
	}
	return cheapest, len(offers)
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}
