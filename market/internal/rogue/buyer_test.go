package rogue

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/requester"
)

// A buyer is the real requester, with one job.
type buyer struct {
	world  *world
	wallet *wallet
	book   *payerBook
	length uint64                             // the job's true cycles
	read   func(index uint64) ([]byte, error) // an item
	// Each of these lets a bound begin anew.
	gasStops atomic.Uint64
	budgeted atomic.Bool

	// The requester calls its sink, and repeats work, one call at a time.
	delivered map[uint64]bool // cycles whose output has come, and whether it is right
	lenient   bool            // it may be given wrong results
	caught    []peer.ID
	repeated  uint64 // rounds and items
}

func (w *world) newBuyer() *buyer {
	d := w.dice
	b := &buyer{world: w, wallet: w.chain.newWallet(), length: 20 + d.roll(280), delivered: map[uint64]bool{}}
	b.read = func(index uint64) ([]byte, error) { return toyItem(index), nil }
	job := requester.Job{ID: "job", Program: program.ID{Kind: program.Life}, Cycles: b.length, Options: requester.Options{
		Round: oneOf[uint64](d, 0, 0, 5, 20), Window: oneOf[uint32](d, 0, 0, 1, 3), Parallel: 1, KeepOpen: d.oneIn(5),
		Budget: chain.NewWei(oneOf[uint64](d, 0, 0, 1e4, 1e9)), MaxRate: chain.NewWei(oneOf[uint64](d, 0, 0, 1e10)),
	}}
	state := toyState(0, b.length)
	switch d.roll(3) {
	case 0:
		job.Cycles = math.MaxInt64 // it ends by itself
	case 1:
		job.Program.Kind, job.Options.Parallel, state = program.OCR, 1+int(d.roll(3)), nil
	}
	b.budgeted.Store(!job.Options.Budget.IsZero())
	b.book = &payerBook{job: job, state: state, checkpoints: map[uint64][]byte{}, locked: map[chain.ChannelID]bool{}, suspects: map[peer.ID]requester.Suspect{}}
	return b
}

// process returns the requester of a new process, which has a new peer id.
func (b *buyer) process(n int) *requester.Requester {
	return &requester.Requester{
		Network: host{world: b.world, id: peer.ID(fmt.Sprint("buyer ", n)), origin: 1}, Chain: b.world.chain, Wallet: b.wallet,
		Key: b.wallet.key, Trust: trust, Book: b.book, Log: b.world.log, Margin: margin, Lifetime: lifetime,
	}
}

// finish runs the job as its owner would: resuming it after each crash, and
// after each stop that the docs allow. It must end right.
func (b *buyer) finish(crashes uint64) {
	const mostRuns = 30
	w := b.world
	for run := range mostRuns {
		job, state := b.book.reopen()
		w.require(b.lenient || job.Program.Kind.Pure() || bytes.Equal(state, toyState(job.Progress.Done.Count(), b.length)), "the stored state is not that of its cycles")
		if job.Progress.Failure = ""; !b.budgeted.Load() {
			job.Options.Budget = chain.Wei{}
		}
		crash := time.Duration(math.MaxInt64)
		if uint64(run) < crashes {
			crash = w.dice.upTo(oneOf(w.dice, time.Second, 20*time.Second))
		}
		err := b.run(b.process(run), &job, state, crash)
		w.log.Info("a run ended", "error", err, "failure", job.Progress.Failure)
		switch {
		case errors.Is(err, errCrashed):
			w.seen.count("crashes of the requester")
		case err != nil && b.budgeted.Load() && strings.Contains(err.Error(), "budget"):
			w.seen.count("stops at the budget")
			b.budgeted.Store(false)
		case err != nil && strings.Contains(err.Error(), "stopped to save gas"):
			w.seen.count("stops to save gas")
			b.gasStops.Add(1)
		case err != nil:
			w.require(false, "an honest executor was there, and the job stopped: %v", err)
			return
		case job.Progress.Failure != "":
			w.seen.count("failures that hosts caused")
			mayBeAlone := b.budgeted.Swap(false) // the honest one may be past the budget
			w.require(mayBeAlone || job.Progress.Done.Count() == 0 || len(job.Progress.FailedOn) > 1, "one host failed a job that was under way")
		default:
			w.require(b.lenient || job.Progress.Done.Count() == b.length && uint64(len(b.delivered)) == b.length,
				"%d cycles were done and %d delivered, of %d", job.Progress.Done.Count(), len(b.delivered), b.length)
			w.require(len(b.book.failures) == 0, "good items failed: %v", b.book.failures)
			w.seen.count("jobs that ended right")
			return
		}
	}
	w.require(false, "an honest executor was there, and the job had not ended after %d runs", mostRuns)
}

func (b *buyer) run(q *requester.Requester, job *requester.Job, state []byte, crash time.Duration) error {
	ctx, cancel := context.WithTimeout(context.Background(), 48*time.Hour)
	defer cancel()
	defer time.AfterFunc(crash, func() { b.book.crash(); cancel() }).Stop()
	work := requester.Work{State: state, Sink: b, Item: b.read}
	work.Checkpoints, work.Checks = maps.Clone(b.book.checkpoints), b.checks()
	_, err := q.Run(ctx, job, work, b)
	if errors.Is(ctx.Err(), context.Canceled) {
		return errCrashed
	}
	return err
}

// settle takes back all that can be, and checks the books against the chain.
func (b *buyer) settle() {
	w := b.world
	time.Sleep(lifetime)
	b.book.reopen()
	for _, s := range must(b.process(-1).Settle(context.Background())) {
		w.require(s.Channel.Funding.Status == chain.Closed, "a deposit is stranded after its expiry: %v", s.Waiting)
	}
	spent, gas := must(b.book.Spent("")), w.chain.gas.Mul(b.wallet.count("open", "top up", "extend", "refund"))
	lost := fortune.Sub(must(w.chain.Balance(context.Background(), b.wallet.address)))
	w.require(lost == spent.Add(gas), "the wallet lost %s; the books say %s and %s of gas", lost, spent, gas)
}

func (b *buyer) Emit(offset uint64, output []byte) error {
	for i, got := range output {
		at := offset + uint64(i)
		b.delivered[at] = got == byte(at)
		b.world.require(b.delivered[at] || b.lenient, "byte %d of the output is wrong", at)
	}
	return nil
}

func (b *buyer) Outcome(item uint64, o program.Outcome) error {
	b.delivered[item] = o.Status == 0 && bytes.Equal(o.Output, toyOutput(toyItem(item)))
	b.world.require(b.delivered[item] || b.lenient, "item %d has the outcome %v", item, o)
	return nil
}

func (b *buyer) Sync() error                      { return nil }
func (b *buyer) Round(peer.ID, uint64, chain.Wei) { b.world.seen.count("rounds opened") }
func (b *buyer) Migrated(_, _ peer.ID, _ string)  { b.world.seen.count("moves") }
func (b *buyer) Waiting(error)                    {}
