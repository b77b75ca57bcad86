package rogue

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/liar"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/requester"
)

func (b *buyer) checks() requester.Checks {
	job, _ := b.book.reopen()
	return requester.Checks{
		Comparable: func(program.Outcome) bool { return true },
		Caught:     func(id peer.ID, _ uint64) { b.caught = append(b.caught, id) },
		Load: func() (program.Program, error) {
			p, err := toys(0)(job.Program, nil)
			if restore, run := p.Stateful, p.Pure; run != nil {
				p.Pure = func(args []string, item []byte) program.Outcome { b.repeated++; return run(args, item) }
			} else {
				p.Stateful = func(state []byte) (program.Machine, error) { b.repeated++; return restore(state) }
			}
			return p, err
		},
	}
}

// startSeller starts an executor with no price for time. Unless lie is zero, it is the cheapest, and lies.
func (w *world) startSeller(id peer.ID, lie liar.Lie) *seller {
	s := w.newSeller(id)
	s.config.Policy.Price = chain.Wei{}
	if lie.Kind != "" {
		s.config.Policy.Rate = chain.NewWei(9e4)
		s.config.StartEnclave = func(ctx context.Context) (*enclave.Process, error) {
			return startEnclaveWith(ctx, lie.Wrap(toys(30*time.Millisecond)))
		}
	}
	s.start()
	return s
}

func anyLie(d *dice) liar.Lie {
	return liar.Lie{Kind: oneOf(d, liar.State, liar.Output, liar.Cycles), Once: d.oneIn(2)}
}

// right reports whether the job's output and last state are those of an honest run.
func (b *buyer) right() bool {
	job, state := b.book.reopen()
	for cycle := range b.length {
		if !b.delivered[cycle] {
			return false
		}
	}
	return job.Progress.Done.Count() == b.length && (job.Program.Kind.Pure() || job.Progress.Emitted == b.length && bytes.Equal(state, toyState(b.length, b.length)))
}

func TestConfirmedJobIsRightIfOneOfEachPairIsHonest(t *testing.T) {
	eachSeedOf(t, 3, []string{"liars caught", "crashes of the requester"}, func(w *world) {
		b := w.newBuyer()
		options := &b.book.job.Options
		options.Confirm, options.Check = true, oneOf(w.dice, 0, 0, 0.2)
		b.lenient = options.Check > 0 // results are then held, and may be given again
		w.startSeller("liar", anyLie(w.dice))
		for i := range 2 + w.dice.roll(3) {
			w.startSeller(peer.ID(fmt.Sprint("honest ", i)), liar.Lie{})
		}
		b.finish(oneOf[uint64](w.dice, 0, 0, 2))
		w.require(b.right(), "the result is wrong")
		w.require(len(b.caught) == 0 || slices.Equal(b.caught, []peer.ID{"liar"}), "it caught %v", b.caught)
		if len(b.caught) > 0 {
			w.seen.count("liars caught")
		}
		b.settle()
	})
}

func TestConfirmingCostsTwiceAndComputesOnlyDisputes(t *testing.T) {
	for _, lie := range []liar.Lie{{}, {Kind: liar.State, Once: true}} {
		inWorld(t, 1, func(w *world) {
			w.startSeller("first", lie)
			w.startSeller("second", liar.Lie{})
			w.startSeller("third", liar.Lie{})
			b := w.plainBuyer(600)
			b.book.job.Options.Confirm = true
			began := time.Now()
			b.finish(0)
			took, spent := time.Since(began), must(b.book.Spent(""))
			if lie.Once {
				w.require(b.repeated == 1 && len(b.caught) == 1, "it repeated %d rounds, and caught %v", b.repeated, b.caught)
				return
			}
			w.require(b.repeated == 0 && spent == chain.NewWei(2*600*1e5), "it repeated %d rounds, and paid %s", b.repeated, spent)
			w.require(took < 600*30*time.Millisecond*11/10, "it took %s", took)
		})
	}
}

func TestConfirmingSpendsNothingWithoutTwoExecutors(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		w.startSeller("alone", liar.Lie{})
		b := w.plainBuyer(10)
		b.book.job.Options.Confirm = true
		job, state := b.book.reopen()
		err := b.run(b.process(0), &job, state, time.Hour)
		w.require(err != nil && b.wallet.count("open") == 0, "it opened %d channels: %v", b.wallet.count("open"), err)
	})
}

func TestTheSecondExecutorIsNotJustTheNextCheapest(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		var sellers []*seller
		for i, rate := range []uint64{1e9, 11e8, 2e9, 1e11} {
			s := w.newSeller(peer.ID(fmt.Sprint("seller ", i)))
			s.config.Policy.Rate, s.config.Policy.Price = chain.NewWei(rate), chain.Wei{}
			s.start()
			sellers = append(sellers, s)
		}
		const jobs = 40
		for range jobs {
			b := w.plainBuyer(10)
			b.book.job.Options.Confirm = true
			b.finish(0)
		}
		served := func(i int) uint64 { return sellers[i].Status().Served }
		w.require(served(0) == jobs && served(1) > 0 && served(2) > 0 && served(3) == 0, "they served %d, %d, %d and %d", served(0), served(1), served(2), served(3))
	})
}

// The sample is drawn in secret, so no seed fixes it. The bounds are six
// standard deviations wide.
func TestConstantLiarIsCaughtAsOftenAsTheDocsSay(t *testing.T) {
	t.Parallel()
	const jobs, share, rounds = 150, 0.1, 10
	caught := 0
	for seed := range uint64(jobs) {
		inWorld(t, seed, func(w *world) {
			w.startSeller("liar", liar.Lie{Kind: oneOf(w.dice, liar.State, liar.Output, liar.Cycles)})
			w.startSeller("honest", liar.Lie{})
			b := w.plainBuyer(rounds)
			if b.book.state = toyState(0, 1000); w.dice.oneIn(2) {
				b.book.job.Program.Kind, b.book.state = program.OCR, nil
			}
			b.book.job.Options.Check, b.book.job.Options.Round, b.lenient = share, 1, true
			b.finish(0)
			if len(b.caught) > 0 {
				caught++
				for cycle := range uint64(rounds) {
					w.require(b.delivered[cycle], "a wrong result was kept")
				}
			}
		})
	}
	chance := 1 - math.Pow(1-share, rounds)
	if spread := 6 * math.Sqrt(jobs*chance*(1-chance)); math.Abs(float64(caught)-jobs*chance) > spread {
		t.Errorf("it was caught in %d of %d jobs, and the chance is %.2f", caught, jobs, chance)
	}
}

func TestNothingOfACaughtExecutorStaysInTheResult(t *testing.T) {
	eachSeedOf(t, 3, []string{"liars caught", "moves"}, func(w *world) {
		b := w.newBuyer()
		b.book.job.Options.Check, b.lenient = 1, true
		before := w.newSeller("before") // it leaves the job to the liar part of the way through
		before.config.Policy.Rate, before.config.Policy.Price = chain.NewWei(1), chain.Wei{}
		before.start()
		time.AfterFunc(w.dice.upTo(2*time.Second), before.kill)
		w.startSeller("liar", anyLie(w.dice))
		w.startSeller("honest", liar.Lie{})
		b.finish(0)
		job, _ := b.book.reopen()
		w.require(b.right(), "the result is wrong")
		w.require(job.Checked() == b.length, "%d of %d cycles count as checked", job.Checked(), b.length)
		if len(b.caught) > 0 {
			w.seen.count("liars caught")
			w.require(slices.Equal(b.caught, []peer.ID{"liar"}), "it caught %v", b.caught)
			w.require(!slices.ContainsFunc(job.Progress.Stints, func(s requester.Stint) bool { return s.By[0] == "liar" }), "its work was kept")
		}
		b.settle()
	})
}
