package node

import (
	"math/big"
	"slices"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// perSecond is the price of the executors below, for a second of enclave time.
var perSecond = chain.NewWei(1e15)

func priced(c *ServeConfig) { c.Policy.Price = perSecond.Mul(3600) }

// signedRates returns the rate of each set of terms that was signed.
func (b *buyer) signedRates() (rates []chain.Wei) {
	for _, fund := range heard[protocol.Fund](b.tap) {
		rates = append(rates, chain.WeiFromBig(fund.Rate))
	}
	return rates
}

func TestRateFollowsThePriceUpAndDown(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	const slowCycles, each = 40, 30 * time.Millisecond
	s, b := w.seller(t, priced, slowly(slowCycles, each)), w.buyer(t)
	began := time.Now()
	info := b.finish(pinned(lifeJob(600), s.Peer()))
	took := time.Since(began)

	rates := b.signedRates()
	peak, fair := slices.MaxFunc(rates, chain.Wei.Cmp), perSecond.Mul(uint64(each)).Div(uint64(time.Second))
	if !rates[0].Less(fair) || peak.Less(fair) || !rates[len(rates)-1].Less(peak) {
		t.Errorf("the rates were %v, and a slow cycle is worth %s", rates, fair)
	}
	if most := perSecond.Mul(uint64(2*took/time.Second + 2)); info.Paid.Less(fair.Mul(slowCycles-1)) || most.Less(info.Paid) {
		t.Errorf("it paid %s in %s", info.Paid, took)
	}
	wantEqual(t, "sessions", s.status().Served, 1)
	wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID), info.Paid)
}

func TestRiseThatTheJobDoesNotAllowEndsTheSession(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	s := w.seller(t, priced, slowly(10, 30*time.Millisecond))
	for _, c := range []struct {
		maxRate chain.Wei
		tamper  tamper
		reason  string
	}{
		{perSecond.Div(100), nil, "over the highest rate allowed"},
		{chain.Wei{}, nth(1, func(_ *link, h protocol.Halt) []protocol.Message {
			return deliver(protocol.Halt{Rate: new(big.Int).Mul(h.Rate, big.NewInt(300))})
		}), "more than its advertised price comes to"},
	} {
		b, job := w.buyer(t), pinned(lifeJob(600), s.Peer())
		job.Options.MaxRate = c.maxRate
		b.watch(s.Peer(), c.tamper)
		info := b.fail(job, c.reason)
		wantEqual(t, "terms signed", len(b.signedRates()), 1)
		wantEqual(t, "cycles", info.Cycles, 10)
		wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID), info.Paid)
		if !c.maxRate.IsZero() {
			wantEqual(t, "paid for cycles and time", info.Paid.Sub(info.Fees), c.maxRate.Mul(10))
		}
	}
}

func TestExecutorWithNoPriceCannotRaiseItsRate(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s, b := w.seller(t), w.buyer(t)
	b.watch(s.Peer(), keysFirst(nth(2, func(*link, protocol.Round) []protocol.Message {
		return deliver(protocol.Halt{Rate: big.NewInt(testRate + 1)})
	})))
	info := b.fail(pinned(lifeJob(50), s.Peer()), "more than its advertised price comes to")
	wantEqual(t, "paid", info.Paid, cost(10))
}

func TestExecutorThatDawdlesForAHighRateAndThenHurriesIsNotPaidIt(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const many = 10_000
	rogue := w.rogue(t, func(o *protocol.Offer) { o.Payout, o.Price = roguePayout, perSecond.Mul(3600).Big() }, func(s *swindle) {
		s.begin(await[protocol.Propose](s), roguePayout)
		time.Sleep(100 * time.Millisecond)
		s.send(s.bill(1, false, noChange))
		s.terms.Deal.Rate = perSecond.Div(10).Big() // fair for that one cycle
		s.send(protocol.Halt{Rate: s.terms.Deal.Rate})
		await[protocol.Fund](s)
		s.send(protocol.Ready{})
		s.bill(many-1, true, noChange)
	})
	job := pinned(lifeJob(many), rogue)
	job.Options.Round, job.Options.Budget = many, ether.Mul(2)
	info := w.buyer(t).fail(job, "charges far more than its advertised price")
	wantEqual(t, "paid", info.Paid, chain.NewWei(1))
}
