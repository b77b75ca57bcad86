package node

import (
	"os"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/protocol"
)

func TestExecutorThatKeepsTheKeyIsPaidOnlyByPublishingIt(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	cheat := w.seller(t, func(c *ServeConfig) { c.Policy.Conduct = market.KeepsKey })
	b, job := w.buyer(t), pinned(lifeJob(50), cheat.Peer())
	// It does not take the call that would make it close the channel at once.
	b.watch(cheat.Peer(), cutEvery[protocol.Resume])
	info := b.fail(job)
	wantEqual(t, "cycles opened", info.Cycles, 10)
	wantEqual(t, "unopened", b.channelTo(cheat.Peer()).Unopened, cost(10))

	must(cheat.node.Settle(t.Context()))
	cheat.kill()
	wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(cheat.Peer()).ID), cost(20))

	// The key on the chain opens the round, so it is not bought again.
	honest := w.seller(t)
	info, err := b.Resume(t.Context(), info.ID, func(o *Options) { o.Executor = honest.Peer() }, b.events())
	check(t, err)
	b.wantResult(job)
	wantEqual(t, "cycles bought from the other", honest.status().Cycles, 30)
	wantEqual(t, "paid", info.Paid, cost(50))
}

func cutEvery[M protocol.Message](l *link, m protocol.Message) []protocol.Message {
	if _, ok := m.(M); ok {
		return l.cut()
	}
	return deliver(m)
}

func TestBooksAreRightWhenAKeptKeyIsClaimedAfterTheJobMovedOn(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	cheat := w.seller(t, func(c *ServeConfig) { c.Policy.Conduct = market.KeepsKey })
	w.seller(t)
	b := w.buyer(t)
	b.watch(cheat.Peer(), cutEvery[protocol.Resume])
	info := b.finish(lifeJob(50))
	wantText(t, b.migrations[0], "took a voucher and gave no key")
	wantEqual(t, "paid, with one window twice", info.Paid, cost(60))
	wantEqual(t, "vouchers sent to the cheat", len(heard[protocol.Payment](b.tap)), 2)

	// While it owes a key it gets no other job.
	b.fail(pinned(lifeJob(50), cheat.Peer()))
	wantEqual(t, "proposals to the cheat", len(heard[protocol.Propose](b.tap)), 1)

	must(cheat.node.Settle(t.Context()))
	ch := b.channelTo(cheat.Peer())
	wantEqual(t, "status", ch.Status, chain.Closed)
	wantEqual(t, "claimed", ch.Claimed, cost(20))
	wantEqual(t, "signed", ch.Signed, cost(20))
	wantEqual(t, "unopened", ch.Unopened, cost(0))
	wantEqual(t, "paid", must(b.Job(info.ID)).Paid, cost(60))
}

func TestVoucherThatIsNeverClaimedCostsNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	w.seller(t)
	b, lost := w.buyer(t), false
	b.watch(s.Peer(), func(l *link, m protocol.Message) []protocol.Message {
		if p, ok := m.(protocol.Payment); lost || ok && chain.WeiFromBig(p.Amount) == cost(30) {
			lost = true
			return l.cut()
		}
		return deliver(m)
	})
	info := b.finish(lifeJob(50))
	wantEqual(t, "paid, while the voucher could be claimed", info.Paid, cost(60))

	b.watch(s.Peer(), nil)
	must(b.Settle(t.Context()))
	wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID), cost(20))
	wantEqual(t, "paid", must(b.Job(info.ID)).Paid, cost(50))
}

func TestWrongKeyIsNotTakenAndEarnsNoFurtherVoucher(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	cheat := w.seller(t)
	w.seller(t)
	b := w.buyer(t)
	b.watch(cheat.Peer(), nth(2, func(_ *link, k protocol.Key) []protocol.Message {
		k.Key[0]++
		return deliver(k)
	}))
	info := b.finish(lifeJob(50))
	wantText(t, b.migrations[0], chain.ErrWrongKey.Error())
	wantEqual(t, "signed for the cheat", b.channelTo(cheat.Peer()).Signed, cost(20))
	wantEqual(t, "paid, with one window twice", info.Paid, cost(60))
}

func cutAt[M protocol.Message](n int) tamper {
	return nth(n, func(l *link, _ M) []protocol.Message { return l.cut() })
}

func TestLostMessageIsResolvedOnReconnect(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	for _, c := range []struct {
		name   string
		window uint32
		tamper tamper
	}{
		{"round", 1, cutAt[protocol.Round](3)},
		{"voucher", 1, cutAt[protocol.Payment](3)},
		{"key", 1, cutAt[protocol.Key](3)},
		{"last voucher", 1, cutAt[protocol.Payment](10)},
		{"last key", 1, cutAt[protocol.Key](10)},
		{"round in a window", 4, cutAt[protocol.Round](3)},
		{"voucher in a window", 4, cutAt[protocol.Payment](2)},
		{"key in a window", 4, cutAt[protocol.Key](2)},
	} {
		t.Run(c.name, func(t *testing.T) {
			b, job, before := w.buyer(t), pinned(lifeJob(100), s.Peer()), s.status().Cycles
			job.Options.Window = c.window
			b.watch(s.Peer(), c.tamper)
			info := b.finish(job)

			if len(heard[protocol.Resume](b.tap)) == 0 {
				t.Error("the stream never broke")
			}
			wantEqual(t, "paid", info.Paid, cost(100))
			wantEqual(t, "cycles computed", s.status().Cycles-before, 100)
			wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID), cost(100))
			signatures := map[string][65]byte{}
			for _, p := range heard[protocol.Payment](b.tap) {
				if first, again := signatures[p.Amount.String()]; again && first != p.Signature {
					t.Errorf("two vouchers were signed for %s", p.Amount)
				}
				signatures[p.Amount.String()] = p.Signature
			}
		})
	}
}

func TestJobMovesOnFromTheLastStateWhenItsExecutorVanishes(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	first, second := w.seller(t), w.seller(t)
	b, killed := w.buyer(t), make(chan struct{})
	b.watch(first.Peer(), keysFirst(nth(4, func(*link, protocol.Round) []protocol.Message {
		go func() {
			defer close(killed)
			first.kill()
		}()
		return nil
	})))
	info := b.finish(lifeJob(100))
	<-killed
	if !slices.Equal(info.Executors, []peer.ID{first.Peer(), second.Peer()}) || info.Migrations != 1 {
		t.Errorf("it ran on %v, with %d migrations", info.Executors, info.Migrations)
	}
	wantEqual(t, "cycles on the second", second.status().Cycles, 70)
	wantEqual(t, "paid", info.Paid, cost(100))
}

func TestDeadEnclaveCostsOnlyItsSession(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	bystander := w.client(t, s)
	bystander.start(1)
	pending := bystander.round()

	b := w.buyer(t)
	b.watch(s.Peer(), nth(3, func(_ *link, p protocol.Payment) []protocol.Message {
		for _, session := range s.status().Sessions {
			if session.Payer == b.Address() {
				_ = must(os.FindProcess(session.Enclave)).Kill()
			}
		}
		return deliver(p)
	}))
	job := pinned(lifeJob(100), s.Peer())
	job.Options.Patience = time.Minute
	info := b.finish(job)
	wantEqual(t, "enclaves that died", s.status().Refusals[protocol.EnclaveDied], 1)
	wantEqual(t, "paid", info.Paid, cost(100))
	wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID), cost(100))

	bystander.buy(pending)
	bystander.buy(bystander.round())
	bystander.conn.Abort()
	s.awaitIdle(t)
}
