package node

import (
	"fmt"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/protocol"
)

// owing returns a client that has paid for one round, and holds a whole window of unpaid ones.
func (w *world) owing(t *testing.T, s seller, window int) (c *client, unpaid []enclave.Round) {
	c = w.client(t, s)
	c.start(uint32(window))
	for range window {
		unpaid = append(unpaid, c.round())
	}
	c.buy(unpaid[0])
	return c, append(unpaid[1:], c.round())
}

func shortGrace(c *ServeConfig) { c.Policy.Grace = 100 * time.Millisecond }

func TestRequesterThatStopsPayingGetsOneWindowAndNoKey(t *testing.T) {
	t.Parallel()
	for _, window := range []int{1, 5} {
		t.Run(fmt.Sprint("window ", window), func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			s := w.seller(t, shortGrace, func(c *ServeConfig) { c.Policy.PayTimeout = 5 * time.Second })
			c, unpaid := w.owing(t, s, window)
			c.refused(protocol.TimedOut, "nothing came for 5s")

			s.awaitIdle(t)
			wantEqual(t, "rounds computed", s.status().Rounds, uint64(1+window))
			wantEqual(t, "claimed", awaitClosed(t, c.node, c.channel.ID()), cost(10))
			for _, round := range unpaid {
				_, published, err := c.Chain.PublishedKey(t.Context(), c.channel.ID(), round.KeyHash, 0)
				if published || err != nil {
					t.Errorf("the key of unpaid round %d: published %t, %v", round.Number, published, err)
				}
			}
		})
	}
}

func TestRequesterThatVanishesIsClaimedFrom(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t, shortGrace)
	c, _ := w.owing(t, s, 3)
	check(t, c.Host.Close())
	s.awaitIdle(t)
	wantEqual(t, "rounds computed", s.status().Rounds, 4)
	wantEqual(t, "claimed", awaitClosed(t, c.node, c.channel.ID()), cost(10))
}

func TestBadVoucherGetsNoKey(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t, shortGrace)
	// 10 cycles are paid for, and two rounds of 10 are owed.
	type cheat func(c *client, unpaid []enclave.Round) protocol.Payment
	signedAs := func(change func(*client, *chain.Domain, *chain.ChannelID)) cheat {
		return func(c *client, unpaid []enclave.Round) protocol.Payment {
			domain, id := c.Chain.Domain(), c.channel.ID()
			change(c, &domain, &id)
			v := must(domain.Sign(c.Key, id, cost(30), unpaid[1].KeyHash))
			return protocol.Payment{Amount: v.Amount.Big(), KeyHash: v.KeyHash, Signature: v.Signature}
		}
	}
	offering := func(amount chain.Wei) cheat {
		return func(c *client, unpaid []enclave.Round) protocol.Payment { return c.voucher(amount, unpaid[1].KeyHash) }
	}
	for _, test := range []struct {
		name   string
		cheat  cheat
		code   protocol.Code
		detail error
	}{
		{"one wei short", offering(cost(30).Sub(chain.NewWei(1))), protocol.BadVoucher, chain.ErrWrongAmount},
		{"the later key at the price of one round", offering(cost(20)), protocol.BadVoucher, chain.ErrWrongAmount},
		{"the amount already paid", offering(cost(10)), protocol.BadVoucher, chain.ErrWrongAmount},
		{"more than the deposit", offering(ether), protocol.BadVoucher, chain.ErrWrongAmount},
		{"a hash that the executor cannot open", func(c *client, _ []enclave.Round) protocol.Payment {
			return c.voucher(cost(30), [32]byte{1})
		}, protocol.UnknownRound, nil},
		{"another signer", signedAs(func(c *client, _ *chain.Domain, _ *chain.ChannelID) { c.Key = must(crypto.GenerateKey()) }), protocol.BadVoucher, chain.ErrBadSignature},
		{"another channel", signedAs(func(_ *client, _ *chain.Domain, id *chain.ChannelID) { id[0]++ }), protocol.BadVoucher, chain.ErrBadSignature},
		{"another chain", signedAs(func(_ *client, d *chain.Domain, _ *chain.ChannelID) { d.ChainID++ }), protocol.BadVoucher, chain.ErrBadSignature},
	} {
		t.Run(test.name, func(t *testing.T) {
			before := s.status().Rounds
			c, unpaid := w.owing(t, s, 2)
			c.send(test.cheat(c, unpaid))
			detail := ""
			if test.detail != nil {
				detail = test.detail.Error()
			}
			c.refused(test.code, detail)
			s.awaitIdle(t)
			wantEqual(t, "rounds computed", s.status().Rounds-before, 3)
			wantEqual(t, "claimed", awaitClosed(t, c.node, c.channel.ID()), cost(10))
		})
	}
}

func TestReconnectingGainsNoFreeRound(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	c, unpaid := w.owing(t, s, 2)
	first := c.keys
	// The first try leaves the old stream open, as if it had only gone quiet.
	for range 3 {
		c.propose(2)
		c.send(c.fund())
		c.refused(protocol.InDebt, "")
		s.awaitIdle(t)
	}

	c.resume()
	standing := expect[protocol.Standing](c)
	wantEqual(t, "unpaid rounds", standing.Unpaid, 2)
	for _, round := range unpaid {
		wantEqual(t, "the round sent again", expect[protocol.Round](c).Signature, round.Signature)
		if _, err := first.Open([]enclave.Round{round}, standing.Key); err == nil {
			t.Errorf("the last key opens unpaid round %d", round.Number)
		}
	}
	wantEqual(t, "rounds computed", s.status().Rounds, 3)

	// Paying the debt makes the channel good again.
	c.keys = first
	c.buy(unpaid...)
	c.send(protocol.Finish{})
	expect[protocol.Finished](c)
	c.start(1)
	c.buy(c.round())
}

func TestOldVoucherBuysOnlyItsOldKey(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	c := w.client(t, s)
	c.start(1)
	first := c.round()
	key := c.buy(first)
	c.round()
	for range 3 {
		c.send(c.voucher(cost(10), first.KeyHash))
		wantEqual(t, "the key", c.key(), key)
	}
	c.send(protocol.Task{Round: 10, Sealed: []byte("another task, before the last is paid for")})
	c.refused(protocol.Violation, "Task out of turn")
	s.awaitIdle(t)
	wantEqual(t, "rounds computed", s.status().Rounds, 2)
}

func TestWorkStopsWhereTheDepositDoes(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	s := w.seller(t)
	c := w.client(t, s)
	c.open(chain.NewChannel(c.channel.Payer, c.channel.Payee), cost(15), c.Lifetime)
	c.start(8)
	c.buy(c.round(), c.round())
	expect[protocol.Halt](c)
	c.send(c.fund())
	c.refused(protocol.BadChannel, "do not pay for one cycle")
	wantEqual(t, "cycles computed", s.status().Cycles, 15)
}
