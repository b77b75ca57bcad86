package node

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/protocol"
)

// showOnlyOnResume breaks the stream in place of each round, until the requester comes back for it.
func showOnlyOnResume(next tamper) tamper {
	resumed := false
	return func(l *link, m protocol.Message) []protocol.Message {
		switch m.(type) {
		case protocol.Propose:
			resumed = false
		case protocol.Resume:
			resumed = true
		case protocol.Round:
			if !resumed {
				return l.cut()
			}
		}
		return next(l, m)
	}
}

func TestRoundShownOnlyOnResumeIsHeldToItsSize(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	cheat := w.seller(t)
	w.seller(t, func(c *ServeConfig) { c.Policy.Rate = ether.Div(1e6) })
	b, job := w.buyer(t), lifeJob(3000)
	job.Options.Round = 0
	b.watch(cheat.Peer(), showOnlyOnResume(func(_ *link, m protocol.Message) []protocol.Message {
		if task, ok := m.(protocol.Task); ok {
			task.Round = job.Cycles
			return deliver(task)
		}
		return deliver(m)
	}))
	b.finish(job)
	wantEqual(t, "it was shown the round", len(heard[protocol.Standing](b.tap)) > 0, true)
	wantEqual(t, "vouchers", len(heard[protocol.Payment](b.tap)), 0)
}

// resumeWith is a rogue that plays a session to where it breaks off, and then
// shows the rounds that play returned. It counts the vouchers for them.
func (w *world) resumeWith(t *testing.T, job Job, play func(*swindle) []protocol.Round) (vouchers int32) {
	var (
		waiting atomic.Pointer[[]protocol.Round]
		paid    atomic.Int32
		shown   atomic.Bool
	)
	offer := func(o *protocol.Offer) { o.Payout, o.Price = roguePayout, perSecond.Mul(3600).Big() }
	rogue := w.rogue(t, offer, func(s *swindle) {
		switch m := await[protocol.Message](s).(type) {
		case protocol.Propose:
			if waiting.Load() == nil {
				s.begin(m, roguePayout)
				waiting.Store(new(play(s)))
			}
		case protocol.Resume:
			rounds := *waiting.Load()
			s.send(protocol.Standing{Amount: cost(0).Big(), Unpaid: uint32(len(rounds))})
			for _, round := range rounds {
				s.send(round)
			}
			shown.Store(true)
			await[protocol.Payment](s)
			paid.Add(1)
		}
	})
	w.buyer(t).fail(pinned(job, rogue))
	wantEqual(t, "the rounds were shown", shown.Load(), true)
	return paid.Load()
}

func TestRoundsShownOnlyOnResumeAreHeldToTheWindow(t *testing.T) {
	t.Parallel()
	for count, wantPaid := range map[int]bool{1: true, 2: false} {
		vouchers := newWorld(t).resumeWith(t, lifeJob(50), func(s *swindle) (rounds []protocol.Round) {
			for range count {
				round, _ := s.round(s.terms.Hash(), 10, false, noChange)
				rounds = append(rounds, round)
			}
			return rounds
		})
		wantEqual(t, "paid", vouchers > 0, wantPaid)
	}
}

func TestRoundShownOnlyOnResumeIsHeldToThePrice(t *testing.T) {
	t.Parallel()
	job := lifeJob(10_000)
	job.Options.Round, job.Options.Budget = job.Cycles, ether.Mul(2)
	vouchers := newWorld(t).resumeWith(t, job, func(s *swindle) []protocol.Round {
		time.Sleep(100 * time.Millisecond)
		s.send(s.bill(1, false, noChange))
		s.halt(perSecond.Div(10)) // fair for that one cycle
		round, _ := s.round(s.terms.Hash(), job.Cycles-1, true, noChange)
		return []protocol.Round{round}
	})
	wantEqual(t, "vouchers", vouchers, 0)
}

// halt has the requester sign terms at a rate.
func (s *swindle) halt(rate chain.Wei) {
	s.terms.Deal.Rate = rate.Big()
	s.send(protocol.Halt{Rate: s.terms.Deal.Rate})
	await[protocol.Fund](s)
	s.send(protocol.Ready{})
}

func TestHaltThatNeedsNoMoneyCostsNoTransaction(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	rogue := w.rogue(t, paidTo(roguePayout), func(s *swindle) {
		s.begin(await[protocol.Propose](s), roguePayout)
		for range 30 {
			s.send(s.bill(1, false, noChange))
			s.halt(chain.NewWei(1))
		}
		s.send(protocol.Refuse{Code: protocol.NoDeal})
	})
	b := w.buyer(t)
	_, client, _ := b.dialChain(t.Context())
	before := must(client.BlockNumber(t.Context()))
	wantEqual(t, "cycles", b.fail(pinned(lifeJob(1<<40), rogue)).Cycles, 30)
	wantEqual(t, "transactions", must(client.BlockNumber(t.Context()))-before, 1)
}

func TestNoRefusalEscapesTheBoundOnGas(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for range 10 {
		w.rogue(t, nil, func(s *swindle) {
			s.accept(await[protocol.Propose](s))
			s.send(protocol.Refuse{Code: protocol.RoundTimedOut})
		})
	}
	b := w.buyer(t)
	info, err := b.try(lifeJob(50))
	wantText(t, err.Error(), "stopped to save gas")
	wantEqual(t, "channels", len(b.channels()), 17)

	w.seller(t, func(c *ServeConfig) { c.Policy.Rate = ether.Div(1000) })
	_, err = b.Resume(t.Context(), info.ID, nil, b.events())
	check(t, err)
	b.wantResult(lifeJob(50))
}

// An executor that asks no fee may charge toward its close in its rate.
func TestSessionsOnOneChannelShareItsAllowanceForGas(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	b := w.buyer(t)
	_, client, _ := b.dialChain(t.Context())
	gas := must(client.ClaimCost(t.Context()))
	rogue := w.rogue(t, func(o *protocol.Offer) { o.Payout, o.Price = roguePayout, cost(1).Big() }, func(s *swindle) {
		deal := await[protocol.Propose](s).Deal
		deal.Rate, deal.Cycles = gas.Mul(19).Div(10*deal.Cycles).Big(), deal.Cycles*2/3
		s.send(protocol.Counter{Deal: deal})
		s.begin(await[protocol.Propose](s), roguePayout)
		s.send(s.bill(deal.Cycles, true, noChange))
		await[protocol.Finish](s)
		s.send(protocol.Finished{})
	})
	job := pinned(lifeJob(300), rogue)
	job.Options.Round = job.Cycles
	info := b.fail(job, "nor the gas of a claim explains")
	if info.Paid.IsZero() || gas.Mul(2).Less(info.Paid) {
		t.Errorf("it paid %s, and a close costs %s", info.Paid, gas)
	}
}

// A round that was asked for within the budget may come when less of it is left.
func TestBudgetIsCheckedAgainAtSigning(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s, b := w.seller(t), w.buyer(t)
	b.watch(s.Peer(), keysFirst(func(l *link, m protocol.Message) []protocol.Message {
		round, _ := m.(protocol.Round)
		if _, resumes := m.(protocol.Resume); resumes || round.Number == 2 {
			return l.cut()
		}
		return deliver(m)
	}))
	info := b.fail(pinned(lifeJob(50), s.Peer()))
	b.watch(s.Peer(), nil)
	info, err := b.Resume(t.Context(), info.ID, func(o *Options) { o.Budget = cost(15) }, b.events())
	wantEqual(t, "the budget is spent", errors.Is(err, market.ErrBudget), true)
	wantEqual(t, "waiting rounds", heard[protocol.Standing](b.tap)[0].Unpaid, 1)
	wantEqual(t, "paid", info.Paid, cost(15))
}

func TestJobDoesNotTourExecutorsThatAreAllTooDear(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	for range 4 {
		w.seller(t, priced, slowly(10, 30*time.Millisecond))
	}
	b, job := w.buyer(t), lifeJob(600)
	job.Options.MaxRate = perSecond.Div(100)
	b.fail(job, "which for this job comes to more than the highest rate allowed")
	wantEqual(t, "channels", len(b.channels()), 2)
}
