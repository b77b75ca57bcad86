package rogue

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/executor"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/requester"
	"github.com/airtnt/airtnt/protocol"
)

const toyCycle = 30 * time.Millisecond

// A farLink holds all that the requester writes for a round trip.
type farLink struct {
	requester.Network
	rtt time.Duration
}

func (n farLink) Dial(ctx context.Context, id peer.ID) (protocol.Stream, func(), error) {
	s, done, err := n.Network.Dial(ctx, id)
	arrived := make(chan struct{})
	close(arrived)
	return &farWriter{s, n.rtt, arrived}, done, err
}

type farWriter struct {
	protocol.Stream
	rtt     time.Duration
	arrived chan struct{} // the last write
}

func (s *farWriter) Write(b []byte) (int, error) {
	data, before, arrived := bytes.Clone(b), s.arrived, make(chan struct{})
	s.arrived = arrived
	time.AfterFunc(s.rtt, func() {
		<-before
		_, _ = s.Stream.Write(data) // the reader sees a dead stream
		close(arrived)
	})
	return len(b), nil
}

// wideSeller starts one that allows a window of 128, and rounds of any size.
func (w *world) wideSeller(toys build, watch func(executor.Step)) {
	s := w.cheapSeller("honest", toys)
	s.config.Policy.MaxWindow, s.config.Policy.MaxRound, s.config.Policy.Watch = 128, 0, watch
	s.start()
}

// buyFar runs the job over a link with a round trip.
func (b *buyer) buyFar(rtt time.Duration) (requester.Progress, error) {
	q := b.process(0)
	q.Network = farLink{q.Network, rtt}
	job, state := b.book.reopen()
	err := b.run(q, &job, state, time.Hour)
	return job.Progress, err
}

func TestTheDefaultWindowKeepsADistantEnclaveBusy(t *testing.T) {
	const cycles, rtt = 1000, 200 * time.Millisecond
	for _, round := range []uint64{0, 1, 10} {
		inWorld(t, 1, func(w *world) {
			w.wideSeller(build{each: toyCycle}, nil)
			b := w.plainBuyer(cycles)
			b.book.job.Options.Round = round
			progress, err := b.buyFar(rtt)
			idle := progress.Execute - cycles*toyCycle
			w.require(err == nil && idle <= 4*rtt, "in rounds of %d the enclave stood idle for %s: %v", round, idle, err)
			each := cycles * toyCycle / time.Duration(progress.Rounds)
			w.require(round > 0 || each > 400*time.Millisecond && each < 600*time.Millisecond, "rounds were steered to %s", each)
		})
	}
}

func TestAnExecutorStopsASecondAheadOfPayment(t *testing.T) {
	for round, want := range map[uint64]int{1: 34, 10: 4, 50: 1} {
		inWorld(t, 1, func(w *world) {
			rounds := make(chan struct{}, 1000)
			w.wideSeller(build{each: toyCycle}, func(step executor.Step) {
				if step.Kind == executor.Computed {
					rounds <- struct{}{}
				}
			})
			b := w.plainBuyer(1000)
			b.book.job.Options.Round = round
			q := b.process(0)
			q.Network = farLink{q.Network, 5 * time.Second}
			job, state := b.book.reopen()
			_ = b.run(q, &job, state, 19*time.Second) // the task arrives after 15 s, and the first voucher would after 20
			w.require(len(rounds) == want, "it computed %d unpaid rounds of %d cycles, and not %d", len(rounds), round, want)
		})
	}
}

// hoarder lists a swindler that computes 128 rounds before it shows any.
func (w *world) hoarder(b *buyer, tricks ...trick) (*swindler, *requesterWitness) {
	witness := newRequesterWitness(w, b)
	r := w.newSwindler("hoarder", w.dice, witness)
	r.each, r.every = toyCycle, map[trick]uint64{hoard: 1}
	r.offer.Rate, r.offer.Price, r.offer.Fee = chain.NewWei(1).Big(), chain.Wei{}.Big(), nil
	r.offer.MaxWindow, r.offer.Timed = 128, true
	for _, t := range tricks {
		r.every[t] = 1
	}
	w.newSeller("honest").start()
	return r, witness
}

func TestRoundsShownInABurstAreBoughtASecondAtATime(t *testing.T) {
	const round, cycles = 5, 1000
	for _, tricks := range [][]trick{nil, {hideRounds}} {
		for _, kind := range []program.Kind{program.Life, program.OCR} {
			t.Run(fmt.Sprint(kind, tricks), func(t *testing.T) {
				inWorld(t, 1, func(w *world) {
					w.chain.gas = chain.NewWei(1)
					b := w.plainBuyer(cycles)
					b.book.job.Program.Kind, b.book.job.Options.Round = kind, round
					_, witness := w.hoarder(b, tricks...)
					b.finish(0)
					ahead := time.Duration(witness.widest-round) * toyCycle
					w.require(ahead > 0 && ahead <= time.Second, "a voucher was for %s of work beyond one round", ahead)
					w.require(len(tricks) == 0 || w.seen.counts["vouchers on Resume"] > 0, "nothing was bought on Resume")
					w.require(len(tricks) > 0 || b.wallet.count("open") == 1, "the hoarder was left")
				})
			})
		}
	}
}

func TestAnExecutorThatKnowsOnlyTheCountGetsAWindowOfOne(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		b := w.plainBuyer(100)
		b.book.job.Options.Round = 5
		r, _ := w.hoarder(b)
		r.offer.Timed = false
		b.finish(0)
		w.require(len(r.sessions) == 1, "it had %d channels", len(r.sessions))
		for _, s := range r.sessions {
			w.require(s.terms.Deal.Window == 1 && !s.terms.Deal.Timed, "the deal was %+v", s.terms.Deal)
		}
	})
}

func TestAWindowOfRoundsIsBoughtAsFarAsTheBudgetGoes(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		b := w.plainBuyer(100)
		b.book.job.Options = requester.Options{Round: 1, Budget: chain.NewWei(1e3), KeepOpen: true}
		r, _ := w.hoarder(b, billTime)
		r.offer.Price, r.offer.Fee, r.each, r.bills = perSecond(1000).Big(), chain.NewWei(1).Big(), 0, []chain.Wei{chain.NewWei(99)}
		b.book.job.Options.Executor = r.id
		progress, err := b.buyFar(0)
		w.require(errors.Is(err, requester.ErrBudget) && progress.Done.Count() == 9, "after %d cycles: %v", progress.Done.Count(), err)
	})
}

func TestRoundsThatTrickleInWinNoTimeForAKey(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		b := w.plainBuyer(100)
		r, _ := w.hoarder(b)
		r.each, r.every = 4*time.Second, nil // it reads no voucher until its window is full
		b.book.job.Options = requester.Options{Round: 1, Executor: r.id}
		_, err := b.buyFar(0)
		w.require(strings.Contains(fmt.Sprint(err), "gave no key"), "the job ended with %v", err)
	})
}

func TestARequesterHoldsNoMoreUnpaidBytesThanAnExecutorMay(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		b := w.plainBuyer(6)
		r, _ := w.hoarder(b)
		r.ballast = line.MaxUnpaidBytes / 3
		b.book.job.Options = requester.Options{Round: 1, Executor: r.id}
		_, err := b.buyFar(0)
		w.require(strings.Contains(fmt.Sprint(err), "more unpaid rounds than an executor may keep"), "the job ended with %v", err)
	})
}
