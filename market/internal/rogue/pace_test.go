package rogue

import (
	"context"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/requester"
	"github.com/airtnt/airtnt/protocol"
)

// halfDoneBuyer has done 200 cycles of 400, in 6 s.
func (w *world) halfDoneBuyer() *buyer {
	b := w.plainBuyer(400)
	p := &b.book.job.Progress
	p.Done, p.Emitted, p.Execute, b.book.state = requester.Spans{{End: 200}}, 200, 6*time.Second, toyState(200, 400)
	for cycle := range uint64(200) {
		b.delivered[cycle] = true
	}
	return b
}

// cheapSeller makes one that is picked first, and is yet to be started.
func (w *world) cheapSeller(id peer.ID, toys build) *seller {
	s := w.newSeller(id)
	s.config.Policy.Rate, s.config.Policy.Price, s.config.Policy.MaxRound = chain.NewWei(1), chain.Wei{}, 1
	s.config.StartEnclave = toys.start
	return s
}

func TestACrawlerIsLeftWhileOtherLanesWaitForItsItems(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		w.crawler("crawler", 59*time.Second)
		w.newSeller("honest").start()
		b := w.plainBuyer(200)
		job := &b.book.job
		job.Program.Kind, job.Options.Parallel, job.Options.Window, b.book.state = program.OCR, 2, 4, nil
		took := b.timeToFinish()
		w.require(took < 3*time.Minute, "the job took %s", took)
	})
}

func TestACrawlerDoesNotHideInShortSessions(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		w.chain.gas = chain.NewWei(500)
		s := w.cheapSeller("crawler", build{each: 25 * time.Second})
		s.config.Policy.MaxCycles = 1
		s.start()
		w.newSeller("honest").start()
		took := w.plainBuyer(200).timeToFinish()
		w.require(took < 2*time.Minute, "the job took %s", took)
	})
}

func TestAnExecutorIsNotLeftForTheTimeThatItTookToLoad(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		w.cheapSeller("slow to load", build{each: 30 * time.Millisecond, load: 40 * time.Second}).start()
		w.newSeller("other").start()
		b := w.halfDoneBuyer()
		b.finish(0)
		w.require(b.wallet.count("open") == 1, "it took %d channels", b.wallet.count("open"))
	})
}

// A slowChain takes a minute over each top-up, and shows a wallet too small for a whole job.
type slowChain struct {
	*model
	*wallet
	balance uint64
}

func (c slowChain) Balance(context.Context, common.Address) (chain.Wei, error) {
	return chain.NewWei(c.balance), nil
}

func (c slowChain) TopUp(ctx context.Context, ch chain.Channel, amount chain.Wei) error {
	select {
	case <-time.After(time.Minute):
		return c.wallet.TopUp(ctx, ch, amount)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func TestAnExecutorIsNotLeftForTheTimeThatOurTransactionsTake(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.cheapSeller("honest", build{each: 30 * time.Millisecond})
		s.config.Policy.FundTimeout = 2 * time.Minute
		s.start()
		w.newSeller("other").start()
		b := w.halfDoneBuyer()
		q, slow := b.process(0), slowChain{w.chain, b.wallet, 100}
		q.Chain, q.Wallet = slow, slow
		job, state := b.book.reopen()
		err := b.run(q, &job, state, time.Hour)
		w.require(err == nil && b.wallet.count("open") == 1 && b.wallet.count("top up") == 3, "it sent %v: %v", b.wallet.sent, err)
	})
}

// A slowSearch takes eight seconds.
type slowSearch struct{ requester.Network }

func (n slowSearch) Find(ctx context.Context) <-chan discovery.Found {
	time.Sleep(8 * time.Second)
	return n.Network.Find(ctx)
}

func TestLeavingACrawlerInMidTransactionDoesNotStopTheJob(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		w.crawler("crawler", 5*time.Second)
		s := w.cheapSeller("honest", build{each: 30 * time.Millisecond})
		s.config.Policy.Rate, s.config.Policy.FundTimeout = chain.NewWei(2), 2*time.Minute
		s.start()
		b := w.halfDoneBuyer()
		b.book.job.Cycles = 220
		q, slow := b.process(0), slowChain{w.chain, b.wallet, 16} // the deposit runs out during the search for another
		q.Chain, q.Wallet, q.Network = slow, slow, slowSearch{q.Network}
		job, state := b.book.reopen()
		err := b.run(q, &job, state, time.Hour)
		w.require(err == nil && job.Progress.Migrations == 1, "after %d moves: %v", job.Progress.Migrations, err)
	})
}

// A slowLink brings 16 KiB a second, which is twice the least speed allowed.
type slowLink struct{ requester.Network }

func (n slowLink) Dial(ctx context.Context, id peer.ID) (protocol.Stream, func(), error) {
	s, done, err := n.Network.Dial(ctx, id)
	return slowReader{s}, done, err
}

type slowReader struct{ protocol.Stream }

func (s slowReader) Read(b []byte) (int, error) {
	n, err := s.Stream.Read(b[:min(len(b), 64)])
	time.Sleep(time.Duration(n) * time.Second / (16 << 10))
	return n, err
}

func TestAKeyMayWaitBehindLargeRoundsOnASlowLink(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.cheapSeller("honest", build{ballast: 200 << 10})
		s.config.Policy.MaxWindow, s.config.Policy.PayTimeout = 3, time.Hour // our streams take all that is written at once
		s.start()
		b := w.plainBuyer(3)
		b.book.job.Options.Window = 3
		q := b.process(0)
		q.Network = slowLink{q.Network}
		job, state := b.book.reopen()
		err := b.run(q, &job, state, time.Hour)
		w.require(err == nil && b.wallet.count("open") == 1 && len(b.book.suspects) == 0, "the executor was left: %v", err)
	})
}
