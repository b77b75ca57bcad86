package node

import (
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

func TestBadChannelGetsNoWork(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t, func(c *ServeConfig) { c.Policy.FundTimeout = 3 * time.Second })
	owner := w.client(t, s)
	owner.propose(1)
	overheard := owner.fund()
	owner.conn.Abort()

	const unconfirmed = "the chain does not confirm"
	another := func(c *client) chain.Channel { return chain.NewChannel(c.channel.Payer, c.channel.Payee) }
	for _, test := range []struct {
		name    string
		prepare func(*client)
		detail  string
	}{
		{"someone else's", func(c *client) { c.channel = owner.channel }, "its payer did not sign"},
		{"to another payee", func(c *client) {
			c.open(chain.NewChannel(c.channel.Payer, common.Address{1}), cost(1000), c.Lifetime)
		}, "its payer did not sign"},
		{"never opened", func(c *client) { c.channel = another(c) }, unconfirmed},
		{"smaller than it says", func(c *client) { c.funding.Deposit = ether }, unconfirmed},
		{"too small for a cycle", func(c *client) { c.open(another(c), chain.NewWei(testRate-1), c.Lifetime) }, "do not pay for one cycle"},
		{"near expiry", func(c *client) { c.open(another(c), cost(1000), 5*c.Margin/2) }, chain.ErrExpiring.Error()},
		{"closed", func(c *client) { check(c.t, s.executor.Sender.Release(c.t.Context(), c.channel)) }, chain.ErrNotOpen.Error()},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := w.client(t, s)
			test.prepare(c)
			c.propose(1)
			c.send(c.fund())
			c.refused(protocol.BadChannel, test.detail)
		})
	}
	t.Run("with its owner's consent to another session", func(t *testing.T) {
		c := w.client(t, s)
		c.propose(1)
		c.send(overheard)
		c.refused(protocol.BadChannel, "its payer did not sign")
	})
	s.awaitIdle(t)
	wantEqual(t, "sessions", s.status().Served, 0)
}

func TestOnlyItsPayerCanResumeAChannel(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	owner, unpaid := w.owing(t, s, 1)
	thief := w.client(t, s)
	thief.channel = owner.channel
	thief.resume()
	thief.refused(protocol.BadChannel, "its payer did not sign")

	thief.dial()
	thief.send(protocol.Resume{Consent: owner.consent(protocol.ResumeStatement(owner.Host.ID(), s.Peer()))})
	thief.refused(protocol.BadChannel, "its payer did not sign")

	owner.buy(unpaid...) // its stream was not evicted
}

func TestKeptChannelServesTheNextJobWithNoTransaction(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s, b := w.seller(t, shortGrace), w.buyer(t)
	job := pinned(lifeJob(20), s.Peer())
	job.Options.KeepOpen = true
	b.finish(job)
	// The channel outlasts one that was abandoned later.
	c, _ := w.owing(t, s, 1)
	c.conn.Abort()
	awaitClosed(t, c.node, c.channel.ID())

	ours, theirs := b.balance(), must(s.node.Balance(t.Context()))
	for range 3 {
		wantEqual(t, "paid", b.finish(job).Paid, cost(20))
	}
	wantEqual(t, "the requester's balance", b.balance(), ours)
	wantEqual(t, "the executor's balance", must(s.node.Balance(t.Context())), theirs)

	ch := b.channelTo(s.Peer())
	must(b.Settle(t.Context()))
	wantEqual(t, "claimed", onChain(t, b.Node, ch.ID).Claimed, cost(80))
	wantEqual(t, "the balance after settling", b.balance(), ours.Add(ch.Deposit).Sub(cost(80)))
}

func TestKeptChannelIsToppedUpForALargerJob(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s, b := w.seller(t), w.buyer(t)
	small, large := pinned(lifeJob(1), s.Peer()), pinned(lifeJob(300), s.Peer())
	small.Options.KeepOpen, large.Options.Round = true, 100
	b.finish(small)
	ch := b.channelTo(s.Peer())
	if !ch.Deposit.Less(cost(300)) {
		t.Fatalf("a deposit of %s needs no top-up", ch.Deposit)
	}
	b.finish(large)
	wantEqual(t, "the channel", b.channelTo(s.Peer()).ID, ch.ID)
	wantEqual(t, "claimed", awaitClosed(t, b.Node, ch.ID), cost(301))
}

func TestExecutorClaimsOnceAChannelOwesMoreThanItsCap(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t, func(c *ServeConfig) { c.Policy.ClaimAbove = cost(15) })
	c, unpaid := w.owing(t, s, 1)
	c.buy(unpaid...)
	eventually(t, "it has claimed", func() bool { return onChain(t, c.node, c.channel.ID()).Claimed == cost(20) })
	c.buy(c.round()) // the session goes on
}
