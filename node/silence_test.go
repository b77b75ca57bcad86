package node

import (
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/protocol"
)

func TestFrozenExecutorIsLeftAndNotPickedAgain(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	frozen := w.seller(t)
	dear := w.seller(t, func(c *ServeConfig) { c.Policy.Rate = ether.Div(1000) })
	b := w.buyer(t)
	b.watch(frozen.Peer(), keysFirst(nth(3, func(l *link, _ protocol.Round) []protocol.Message { return l.freeze() })))
	b.finish(lifeJob(50))
	// The reason names the limit that ended the wait, which no load can blur.
	if len(b.migrations) != 1 {
		t.Fatalf("migrations: %q", b.migrations)
	}
	wantEqual(t, "reason", b.migrations[0], "silent for 8s")
	wantEqual(t, "calls to wait for it again", len(heard[protocol.Resume](b.tap)), 0)

	b.watch("", nil)
	for range 3 {
		wantEqual(t, "a later job's executor", b.finish(lifeJob(10)).Executors[0], dear.Peer())
	}
}

func TestCheapestExecutorThatNeverAnswersIsTriedOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	silent := w.seller(t)
	w.seller(t, func(c *ServeConfig) { c.Policy.Rate = ether.Div(1000) })
	b := w.buyer(t)
	b.watch(silent.Peer(), func(l *link, _ protocol.Message) []protocol.Message { return l.freeze() })
	for range 3 {
		b.finish(lifeJob(10))
	}
	wantEqual(t, "proposals to it", len(heard[protocol.Propose](b.tap)), 1)
	wantEqual(t, "channels", len(b.channels()), 3)
}

func TestHonestSlowRoundIsWaitedFor(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	// Its first round outlasts the limits on silence and on an answer.
	slow := w.seller(t, slowly(1, 11*time.Second))
	b := w.buyer(t)
	b.watch(slow.Peer(), nil)
	info := b.finish(pinned(lifeJob(30), slow.Peer()))
	wantEqual(t, "sessions", slow.status().Served, 1)
	wantEqual(t, "paid", info.Paid, cost(30))
}

func TestExecutorThatOnlySendsHeartbeatsIsHeldToItsOwnRoundLimit(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	staller := w.seller(t, func(c *ServeConfig) { c.Policy.Conduct, c.Policy.RoundTimeout = market.Stall, 2*time.Second })
	honest := w.seller(t)
	b := w.buyer(t)
	b.watch(staller.Peer(), nil)
	var last peer.ID
	b.onRound = func(executor peer.ID, _ uint64) { last = executor }
	info := b.finish(lifeJob(50))
	wantEqual(t, "the last executor", last, honest.Peer())
	wantText(t, b.migrations[0], "passed its own time limit")
	wantEqual(t, "paid", info.Paid, cost(50))
}
