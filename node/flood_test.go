package node

import (
	"encoding/binary"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// meanwhile runs abuse while an honest session buys round after round from s,
// and checks that the session is never disturbed.
func (w *world) meanwhile(t *testing.T, s seller, abuse func()) {
	b, job := w.buyer(t), pinned(lifeJob(1000), s.Peer())
	paying, over, ended := make(chan struct{}), make(chan struct{}), make(chan struct{})
	b.watch(s.Peer(), func(_ *link, m protocol.Message) []protocol.Message {
		if round, ok := m.(protocol.Round); ok {
			if round.Number == 2 {
				close(paying)
			}
			select { // spread the job over the abuse
			case <-over:
			case <-time.After(min(time.Duration(round.Number)*10*time.Millisecond, time.Second)):
			}
		}
		return deliver(m)
	})
	var err error
	go func() {
		defer close(ended)
		_, err = b.try(job)
	}()
	defer func() {
		close(over)
		<-ended
		check(t, err)
		b.wantResult(job)
		wantEqual(t, "streams of the honest job", len(heard[protocol.Accept](b.tap))+len(heard[protocol.Resume](b.tap)), 1)
		s.awaitIdle(t)
	}()
	select {
	case <-paying:
		abuse()
	case <-ended:
	}
}

func TestOversizedAndMalformedMessagesAreRefusedUnread(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t, func(c *ServeConfig) { c.Policy.MaxState = 1 << 20 })
	c := w.client(t, s)
	raw := func(bytes []byte, detail string) {
		stream := c.stream()
		must(stream.Write(bytes))
		c.conn = protocol.NewConn(stream, 0)
		defer c.conn.Abort()
		c.refused(protocol.Violation, detail)
	}
	oversized := func(m protocol.Message) {
		c.send(m)
		c.refused(protocol.Violation, "over the limit")
		if sent, _ := c.conn.Traffic(); sent > program.MaxModule/2 {
			t.Errorf("it took %d bytes before it refused", sent)
		}
	}
	huge := make([]byte, program.MaxModule+1)
	w.meanwhile(t, s, func() {
		raw(binary.AppendUvarint(nil, 1<<40), "over the limit")
		raw([]byte{3, 0xff, 0xff, 0xff}, "")
		raw(make([]byte, 1000), "too many heartbeats")

		c.dial()
		oversized(protocol.Module{Code: huge[1:]}) // a stranger may send no body at all
		c.funded(1)
		oversized(protocol.Task{Round: 1, Sealed: huge})

		proposal := lifeProposal([32]byte{9}, 1)
		proposal.StateSize = 1<<20 + 1
		c.dial()
		c.send(proposal)
		c.refused(protocol.Unsupported, "over the limit")
	})
}

func TestLargeTaskThatIsCutShortOrOutOfTurnCostsOnlyItsSession(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t, func(c *ServeConfig) { c.Policy.Slots = 1 })
	c, junk := w.client(t, s), protocol.Task{Round: 1, Sealed: make([]byte, 4<<20)}

	c.breakAfter = 1 << 20
	c.funded(1)
	c.send(junk)
	s.awaitIdle(t)

	c.breakAfter = 0
	c.funded(1)
	c.send(junk)
	c.refused(protocol.Rejected, "not sealed for this point")

	c.start(1)
	c.round()
	c.send(junk)
	c.refused(protocol.Violation, "Task out of turn")
	s.awaitIdle(t)

	w.buyer(t).finish(lifeJob(20))
	wantEqual(t, "rounds computed", s.status().Rounds, 3)
}

func TestOversizedAnswerIsRefusedBeforeAnythingIsSpent(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	rogue := w.rogue(t, nil, func(s *swindle) {
		_, accept := newForger(await[protocol.Propose](s))
		accept.Collateral = make([]byte, attest.MaxCollateral+1)
		s.send(accept)
	})
	b := w.buyer(t)
	b.fail(pinned(lifeJob(50), rogue), "over the limit")
	b.wantNothingSpent()
}

func TestIdleStreamsAndUnfundedSessionsAreEnded(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t, func(c *ServeConfig) { c.Policy.FundTimeout = 10 * time.Second })
	c, second, third := w.client(t, s), w.client(t, s), w.client(t, s)
	const notPaying = "has yet to pay"
	w.meanwhile(t, s, func() {
		mute, chatty := c.stream(), protocol.NewConn(c.stream(), 0) // the second sends only heartbeats
		defer chatty.Abort()
		must(mute.Write([]byte{0}))

		// A peer may hold one slot before it pays, and an address half of them.
		c.propose(1)
		held := c.conn
		c.dial()
		c.send(lifeProposal(c.terms.RequesterKey, 1))
		c.refused(protocol.Busy, notPaying)
		second.propose(1)
		third.dial()
		third.send(lifeProposal(c.terms.RequesterKey, 1))
		third.refused(protocol.Busy, notPaying)
		wantEqual(t, "free slots", s.status().FreeSlots, 1)

		for _, c.conn = range []*protocol.Conn{chatty, held, second.conn} {
			c.refused(protocol.TimedOut, "nothing came for 10s")
		}
		c.conn = protocol.NewConn(mute, 0)
		defer c.conn.Abort()
		if _, err := receive(t, c.conn); !errors.Is(err, protocol.ErrDisconnected) {
			t.Errorf("the mute stream ended with %v", err)
		}
		third.funded(1)
		third.conn.Abort()
	})
}

func TestFloodOfProposalsTakesOneSlot(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	c := w.client(t, s)
	proposal := lifeProposal(must(enclave.NewHandshake()).PublicKey(), 1)
	w.meanwhile(t, s, func() {
		c.propose(1)
		defer c.conn.Abort()
		var (
			flood            sync.WaitGroup
			accepted, turned atomic.Int32
		)
		for range 50 {
			flood.Go(func() {
				for range 20 {
					stream, err := c.Host.NewStream(t.Context(), s.Peer(), protocol.JobProtocol)
					if err != nil {
						continue // libp2p's own limits came first
					}
					conn := protocol.NewConn(stream, 0)
					_ = conn.Send(proposal)
					if _, err := receive(t, conn); err == nil {
						accepted.Add(1)
					} else if err.Error() == "busy: too many requests" {
						turned.Add(1)
					}
					conn.Abort()
				}
			})
		}
		flood.Wait()
		wantEqual(t, "proposals accepted", accepted.Load(), 0)
		if turned.Load() == 0 {
			t.Error("no stream was turned away unread")
		}
	})
}

func TestJobFindsTheOneHonestExecutorAmongCheaperOffers(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for range 12 {
		w.rogue(t, nil, func(s *swindle) { await[protocol.Propose](s) })
	}
	w.seller(t, func(c *ServeConfig) { c.Policy.Rate = ether.Div(1000) })
	b := w.buyer(t)
	b.finish(lifeJob(50))
	wantEqual(t, "channels", len(b.channels()), 1)
}

func TestBargainingIsBounded(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	c := w.client(t, w.seller(t))
	proposal := lifeProposal([32]byte{9}, 1)
	proposal.Deal.Rate.SetUint64(testRate - 1)
	c.dial()
	for range protocol.MaxProposals - 1 {
		c.send(proposal)
		wantEqual(t, "the counter's rate", expect[protocol.Counter](c).Deal.Rate.Uint64(), testRate)
	}
	c.send(proposal)
	c.refused(protocol.NoDeal, "")

	rogue := w.rogue(t, nil, func(s *swindle) {
		for {
			s.send(protocol.Counter{Deal: await[protocol.Propose](s).Deal})
		}
	})
	b := w.buyer(t)
	b.fail(pinned(lifeJob(50), rogue), "keeps changing its terms")
	wantEqual(t, "proposals", len(heard[protocol.Propose](b.tap)), protocol.MaxProposals)
}
