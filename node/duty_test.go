package node

import (
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node/status"
	"github.com/airtnt/airtnt/protocol"
)

func (b *buyer) sees(executor peer.ID) bool {
	return slices.ContainsFunc(must(b.Offers(b.t.Context())), func(o Offer) bool { return o.Peer == executor })
}

func finds(r status.Report, code string) bool {
	return slices.ContainsFunc(r.Findings, func(f status.Finding) bool { return f.Code == code })
}

func TestPauseMovesJobsOnAndClaimsWhatIsOwed(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t, slowly(1000, time.Millisecond))
	other := w.seller(t, func(c *ServeConfig) { c.Policy.Rate = cost(2) })
	operator := must(Open(Config{Home: s.node.Home()}))
	defer operator.Close()

	b, paused := w.buyer(t), make(chan error, 1)
	b.watch(s.Peer(), nth(3, func(_ *link, p protocol.Payment) []protocol.Message {
		go func() { paused <- operator.Pause(t.Context()) }()
		eventually(t, "the offer is withdrawn", func() bool { return !b.sees(s.Peer()) })
		return deliver(p)
	}))
	job := lifeJob(1000)
	job.Options.Window = 2
	info := b.finish(job)
	check(t, <-paused)
	if !slices.Equal(info.Executors, []peer.ID{s.Peer(), other.Peer()}) {
		t.Errorf("it ran on %v", info.Executors)
	}
	r := must(operator.Status(t.Context()))
	wantEqual(t, "claimed", r.Earnings.Claimed, cost(r.Executor.Cycles))
	if r.State != status.Paused || !r.Healthy || !finds(r, "paused") || r.Earnings.Channels != 0 {
		t.Errorf("while paused: %+v", r)
	}
	check(t, operator.Pause(t.Context())) // twice is no error

	check(t, operator.Unpause(t.Context()))
	eventually(t, "it offers again", func() bool { return must(s.Status(t.Context())).State == status.Serving })
	w.buyer(t).finish(pinned(lifeJob(10), s.Peer()))
	wantEqual(t, "sessions, counted across the pause", s.status().Served, 2)

	check(t, s.Shutdown(t.Context()))
	wantText(t, operator.Pause(t.Context()).Error(), "no executor is running")
}

func TestExecutorOffersOnlyInItsHours(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	var hour atomic.Int32
	n := w.node(t)
	n.now = func() time.Time { return time.Date(2026, 1, 1, int(hour.Load()), 0, 0, 0, time.Local) }
	hour.Store(12)
	s := seller{must(n.Serve(t.Context(), testServeConfig(func(c *ServeConfig) { c.Hours = must(ParseHours("22:00-07:00")) })))}
	t.Cleanup(s.kill)
	b := w.buyer(t)
	becomes := func(state status.State) {
		t.Helper()
		eventually(t, string(state), func() bool {
			return must(s.Status(t.Context())).State == state && b.sees(s.Peer()) == (state == status.Serving)
		})
	}
	check(t, s.Unpause(t.Context()))
	becomes(status.OffHours)

	hour.Store(23)
	becomes(status.Serving)
	job := lifeJob(100)
	job.Options.KeepOpen = true
	b.finish(job)

	hour.Store(7)
	becomes(status.OffHours)
	wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID), cost(100))

	check(t, s.Pause(t.Context()))
	hour.Store(23)
	s.duty.review(func() {})
	becomes(status.Paused)
}

func TestOrdersInAnyOrderLeaveAWorkingExecutor(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	var operators sync.WaitGroup
	for range 4 {
		operators.Go(func() {
			for range 3 {
				_ = s.node.Pause(t.Context()) // another may overtake it
				if err := s.node.Unpause(t.Context()); err != nil {
					t.Error(err)
				}
			}
		})
	}
	operators.Wait()
	w.buyer(t).finish(lifeJob(10))
}

func TestHomesOwnExecutorGetsItsJobsThoughOthersAreCheaper(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	cheaper := w.seller(t, func(c *ServeConfig) { c.Policy.Rate = chain.NewWei(1) })
	s := w.seller(t)
	b := &buyer{Node: must(Open(s.node.config)), t: t}
	defer b.Close()
	if info := b.finish(lifeJob(100)); !slices.Equal(info.Executors, []peer.ID{s.Peer()}) {
		t.Errorf("it ran on %v", info.Executors)
	}
	eventually(t, "it has claimed", func() bool { return must(s.Status(t.Context())).Earnings.Claimed == cost(100) })
	if info := w.buyer(t).finish(lifeJob(100)); !slices.Equal(info.Executors, []peer.ID{cheaper.Peer()}) {
		t.Errorf("another wallet's job ran on %v", info.Executors)
	}
}

func TestExecutorOfAnotherHomeWithTheSameWalletIsPassedOver(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s, config := w.seller(t), w.home(t)
	check(t, os.WriteFile(filepath.Join(config.Home, "wallet.json"), must(os.ReadFile(filepath.Join(s.node.Home(), "wallet.json"))), 0o600))
	b := &buyer{Node: must(Open(config)), t: t}
	defer b.Close()
	b.fail(pinned(lifeJob(10), s.Peer()), "same wallet")
}
