package node

import (
	"errors"
	"math/big"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/protocol"
)

func TestCountersOnCyclesRoundAndWindowAreTaken(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t, func(c *ServeConfig) { c.Policy.MaxCycles, c.Policy.MaxRound, c.Policy.MaxWindow = 20, 5, 2 })
	w.seller(t, func(c *ServeConfig) { c.Policy.Rate = ether.Div(1000) })
	b, job := w.buyer(t), lifeJob(50)
	job.Options.Window = 8
	b.watch(s.Peer(), nil)
	info := b.finish(job)

	deal := heard[protocol.Counter](b.tap)[0].Deal
	if deal.Cycles != 20 || deal.Round != 5 || deal.Window != 2 || deal.Rate.Uint64() != testRate {
		t.Errorf("the counter is %+v", deal)
	}
	wantEqual(t, "rounds", info.Rounds, 10)
	wantEqual(t, "sessions", s.status().Served, 3)
	wantEqual(t, "channels", len(b.channels()), 1)
	wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID), cost(50))
}

func TestUnfairCounterIsDeclined(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s, b := w.seller(t), w.buyer(t)
	for reason, edit := range map[string]func(*protocol.Deal){
		"neither its offer nor the gas": func(d *protocol.Deal) { d.Rate = big.NewInt(testRate + 1) },
		"more cycles":                   func(d *protocol.Deal) { d.Cycles++ },
		"larger rounds":                 func(d *protocol.Deal) { d.Round++ },
		"wider window":                  func(d *protocol.Deal) { d.Window++ },
	} {
		var deal protocol.Deal
		b.watch(s.Peer(), func(_ *link, m protocol.Message) []protocol.Message {
			if p, ok := m.(protocol.Propose); ok {
				deal = p.Deal
				edit(&deal)
				return deliver(m)
			}
			return deliver(protocol.Counter{Deal: deal})
		})
		b.fail(pinned(lifeJob(50), s.Peer()), reason)
	}
	b.wantNothingSpent()
}

func TestBudgetIsNeverPassedAndAJobResumesWithMore(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	for _, window := range []uint32{1, 8} {
		b, job := w.buyer(t), pinned(lifeJob(100), s.Peer())
		job.Options.Window, job.Options.Budget = window, cost(35).Add(chain.NewWei(testRate-1))
		info, err := b.try(job)
		if !errors.Is(err, market.ErrBudget) {
			t.Fatalf("got %v, want the budget spent", err)
		}
		wantEqual(t, "cycles", info.Cycles, 35)
		wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID), cost(35))

		info, err = b.Resume(t.Context(), info.ID, nil, b.events())
		if err == nil || info.Paid != cost(35) {
			t.Errorf("with no more budget it paid %s, and ended with %v", info.Paid, err)
		}
		info, err = b.Resume(t.Context(), info.ID, func(o *Options) { o.Budget = cost(100) }, b.events())
		check(t, err)
		b.wantResult(job)
		wantEqual(t, "paid", info.Paid, cost(100))
	}
}

func TestWhenNobodyFitsEachExecutorsReasonIsGiven(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	job, want := lifeJob(50), map[string]string{}
	job.Options.MaxRate = cost(1)
	for reason, edit := range map[string]func(*protocol.Offer){
		"over the highest rate allowed": func(o *protocol.Offer) { o.Rate = big.NewInt(testRate + 1) },
		"does not run life programs":    func(o *protocol.Offer) { o.Programs = []string{string(program.OCR)} },
		"takes states of up to 1 bytes": func(o *protocol.Offer) { o.MaxState = 1 },
		"has no free slot":              func(o *protocol.Offer) { o.FreeSlots = 0 },
		"network file does not trust":   func(o *protocol.Offer) { o.Attestation = "sgx" },
		"no deal: not today":            nil,
	} {
		want[w.rogue(t, edit, func(s *swindle) {
			await[protocol.Propose](s)
			s.send(protocol.Refuse{Code: protocol.NoDeal, Detail: "not today"})
		}).String()] = reason
	}
	b := w.buyer(t)
	job.Options.Patience = time.Second
	_, err := b.try(job)
	none, ok := errors.AsType[*market.NoExecutorError](err)
	if !ok || len(none.Reasons) != len(want) {
		t.Fatalf("got %v, want %d reasons", err, len(want))
	}
	for _, reason := range none.Reasons {
		wantText(t, reason.Err.Error(), want[reason.Executor.String()])
	}
	b.wantNothingSpent()
}
