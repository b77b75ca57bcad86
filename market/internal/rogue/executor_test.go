package rogue

import (
	"math/big"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/executor"
	"github.com/airtnt/airtnt/protocol"
)

func TestRogueRequestersKeepWithinEveryBound(t *testing.T) {
	eachSeed(t, []string{"keys given", "rounds shown again", "restarts of the executor"}, func(w *world) {
		s := w.newSeller("honest")
		witness := &executorWitness{world: w, seller: s, channels: map[chain.ChannelID]*history{}}
		s.config.Policy.Watch = witness.step
		s.start()
		var visitors sync.WaitGroup
		for i := range 1 + w.dice.roll(3) {
			r := w.newDebtor(newDice(w.seed, 1+i), s, witness)
			visitors.Go(func() { r.visit(2 + r.dice.roll(5)) })
		}
		if w.dice.oneIn(3) {
			time.Sleep(w.dice.upTo(3 * time.Second))
			w.seen.count("restarts of the executor")
			s.kill()
			s.start()
		}
		b := w.newBuyer()
		b.finish(0)
		visitors.Wait()
		b.settle()
		witness.end()
		s.checkProfit(b.wallet)
	})
}

// An executorWitness checks what an executor gives to rogues against docs/security.md.
type executorWitness struct {
	world  *world
	seller *seller

	mu       sync.Mutex
	channels map[chain.ChannelID]*history // of rogues
}

// A history is all that has happened on one channel.
type history struct {
	timed    bool            // its last deal
	computed []time.Duration // what each round took, also those that nobody saw
	shown    []made          // in the order of their computing
	covered  int             // how many of those a good voucher has been made for
	opened   chain.Wei       // the price of those whose key was given
}

func (h *history) place(keyHash [32]byte) int {
	return slices.IndexFunc(h.shown, func(m made) bool { return m.round.KeyHash == keyHash })
}

func (h *history) priceOf(rounds int) (sum chain.Wei) {
	for _, m := range h.shown[:rounds] {
		sum = sum.Add(m.price())
	}
	return sum
}

func (x *executorWitness) opened(id chain.ChannelID) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.channels[id] = new(history)
}

func (x *executorWitness) agreed(id chain.ChannelID, deal protocol.Deal) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.channels[id].timed = deal.Timed
}

func (x *executorWitness) step(step executor.Step) {
	if step.Kind != executor.Computed {
		return
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	id := step.Session.Channel
	x.world.require(x.world.chain.funding(id).Status != chain.Absent, "it worked for a channel that is not there")
	if h := x.channels[id]; h != nil {
		var ahead time.Duration
		for _, took := range h.computed[h.covered:] {
			ahead += took
		}
		x.world.require(!h.timed || ahead < time.Second, "it began a round with %s of work unpaid", ahead)
		h.computed = append(h.computed, step.Took)
		unpaid, window := len(h.computed)-h.covered, int(x.seller.config.Policy.MaxWindow)
		x.world.require(unpaid <= window, "%d rounds are unpaid, in a window of %d", unpaid, window)
	}
}

// round notes one that a rogue has been shown, and returns it as it was priced.
func (x *executorWitness) round(id chain.ChannelID, m made, bill *big.Int) made {
	x.mu.Lock()
	defer x.mu.Unlock()
	h := x.channels[id]
	if i := h.place(m.round.KeyHash); i >= 0 {
		x.world.seen.count("rounds shown again")
		return h.shown[i]
	}
	if len(h.shown) > 0 {
		m.fee = chain.Wei{}
	}
	if bill != nil {
		m.time = chain.WeiFromBig(bill).Sub(m.price())
	}
	h.shown = append(h.shown, m)
	x.world.require(!m.rate.Less(x.seller.config.Policy.Rate), "it sold at %s a cycle", m.rate)
	price, deposit := h.priceOf(len(h.shown)), x.world.chain.funding(id).Deposit
	x.world.require(!deposit.Less(price), "it computed %s of work on a deposit of %s", price, deposit)
	return m
}

// covering notes a good voucher that is about to be sent.
func (x *executorWitness) covering(v chain.Voucher) {
	x.mu.Lock()
	defer x.mu.Unlock()
	h := x.channels[v.Channel]
	h.covered = max(h.covered, 1+h.place(v.KeyHash))
}

// key checks one that a rogue has been given, and returns the price of all that it opens.
func (x *executorWitness) key(id chain.ChannelID, key chain.Key) chain.Wei {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.world.seen.count("keys given")
	h := x.channels[id]
	price := h.priceOf(1 + h.place(key.Hash()))
	stored, _, _ := x.seller.book.Incoming(id)
	v := stored.Last.Voucher
	x.world.require(!v.Amount.Less(price) && domain.Check(v, stored.Channel.Payer) == nil, "it gave the key to %s of work, and holds a voucher for %s", price, v.Amount)
	h.opened = h.opened.Max(price)
	return price
}

// end checks, once every channel has expired, that the executor has its money and its slots.
func (x *executorWitness) end() {
	w, s := x.world, x.seller
	for id, h := range x.channels {
		claimed := w.chain.funding(id).Claimed
		waived := !s.config.Policy.Price.IsZero() && h.opened.Sub(claimed).Less(w.chain.gas) // not worth the gas
		w.require(!claimed.Less(h.opened) || waived, "it gave keys to %s of work, and claimed %s", h.opened, claimed)
	}
	var earned chain.Wei
	for id := range s.book.channels {
		earned = earned.Add(w.chain.funding(id).Claimed)
	}
	closes, claims := s.wallet.count("close"), s.wallet.count("claim")
	w.require(closes <= uint64(len(s.book.channels)), "it paid for %d closes of %d channels", closes, len(s.book.channels))
	w.require(claims <= earned.Buys(s.config.Policy.ClaimAbove), "it paid for %d claims of %s in all", claims, earned)
	status := s.Status()
	w.require(status.FreeSlots == s.config.Policy.Slots && len(status.Sessions) == 0, "slots are still held")
}
