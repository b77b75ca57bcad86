package rogue

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/requester"
	"github.com/airtnt/airtnt/protocol"
)

func TestRogueExecutorsKeepWithinEveryBound(t *testing.T) {
	wanted := []string{"vouchers on Resume", "fees", "vouchers above the offered rate", "moves", "crashes of the requester", "stops at the budget", "timed vouchers for several rounds"}
	eachSeed(t, wanted, func(w *world) {
		b := w.newBuyer()
		witness := newRequesterWitness(w, b)
		for i := range oneOf[uint64](w.dice, 1, 2, 3, 4, 1+w.dice.roll(30)) {
			w.newSwindler(peer.ID(fmt.Sprint("rogue ", i)), newDice(w.seed, 1+i), witness)
		}
		s := w.newSeller("honest")
		s.start()
		b.finish(oneOf[uint64](w.dice, 0, 0, 1, 3))
		b.settle()
		s.checkProfit(b.wallet)
	})
}

// A requesterWitness checks what a requester signs and sends against
// docs/security.md. It shares no code with the checks that it tests.
type requesterWitness struct {
	world   *world
	buyer   *buyer
	options requester.Options

	mu       sync.Mutex
	highest  map[chain.ChannelID]chain.Voucher
	channels map[common.Address][]chain.ChannelID // by payee
	cycles   map[common.Address]uint64            // that vouchers have covered
	fees     chain.Wei                            // that rogues were signed
	widest   uint64                               // the most cycles in one voucher
	given    map[[32]byte]bool                    // keys, by their hash
}

func newRequesterWitness(w *world, b *buyer) *requesterWitness {
	x := &requesterWitness{
		world: w, buyer: b, options: b.book.job.Options, highest: map[chain.ChannelID]chain.Voucher{},
		channels: map[common.Address][]chain.ChannelID{}, cycles: map[common.Address]uint64{}, given: map[[32]byte]bool{},
	}
	b.wallet.deposits = x.transaction
	return x
}

// worth returns what an offer asks for some time.
func worth(offer protocol.Offer, d time.Duration) chain.Wei {
	return chain.WeiFromBig(offer.Price).Mul(uint64(d)).Div(uint64(time.Hour))
}

func (x *requesterWitness) gaveKey(key chain.Key) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.given[key.Hash()] = true
}

// voucher checks a new one, which covers the given rounds of a session.
func (x *requesterWitness) voucher(offer protocol.Offer, s *session, v chain.Voucher, rounds []made, resumed, noisy bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	w := x.world
	w.seen.count("vouchers")
	w.require(len(rounds) > 0, "a voucher names no unpaid round")
	w.require(len(rounds) <= int(s.terms.Deal.Window), "one voucher covers %d rounds, in a window of %d", len(rounds), s.terms.Deal.Window)
	if x.options.Window == 0 && len(rounds) > 1 && !noisy {
		x.checkLead(offer, s, rounds)
	}
	x.checkNoneUnopened(offer.Payout)
	due, before := x.highest[v.Channel].Amount, x.cycles[offer.Payout]
	for _, r := range rounds {
		w.require(r.round.Done <= s.largest, "it paid for a round of %d cycles, and had asked for %d", r.round.Done, s.largest)
		w.require(x.options.MaxRate.IsZero() || !x.options.MaxRate.Mul(r.round.Billed()).Less(r.price().Sub(r.fee)), "it paid over its highest rate")
		if chain.WeiFromBig(offer.Rate).Less(r.rate) || !r.time.IsZero() {
			w.seen.count("vouchers above the offered rate")
		}
		if !r.fee.IsZero() {
			w.seen.count("fees")
			x.fees = x.fees.Add(r.fee)
			w.require(!w.chain.gas.Mul(4).Less(r.fee), "it paid a fee of %s, where a close costs %s", r.fee, w.chain.gas)
		}
		due = due.Add(r.price())
		x.cycles[offer.Payout] += r.round.Billed()
	}
	// A bill that the rogue made up as noise, or sent again, may count for a round in place of its own.
	w.require(v.Amount == due || noisy, "a voucher is for %s where %s is due", v.Amount, due)
	x.highest[v.Channel], x.widest = v, max(x.widest, x.cycles[offer.Payout]-before)
	x.checkPrice(offer)
	x.checkBudget()
	if resumed {
		w.seen.count("vouchers on Resume")
	}
	if resumed && x.options.Round == 0 {
		s.largest *= 32 // the most that it may have asked for when it first sent this, unheard
	}
}

// checkLead holds a voucher of a job with no window of its own to one round, and
// what the executor has earned in an average second of the task.
func (x *requesterWitness) checkLead(offer protocol.Offer, s *session, rounds []made) {
	x.world.seen.count("timed vouchers for several rounds")
	x.world.require(offer.Timed && s.terms.Deal.Timed, "it paid for %d rounds at once, where only the count is agreed", len(rounds))
	var ahead chain.Wei
	for _, r := range rounds[1:] {
		ahead = ahead.Add(r.price())
	}
	took := max(rounds[len(rounds)-1].at.Sub(s.given), time.Second)
	x.world.require(!s.earned.Mul(uint64(time.Second)).Less(ahead.Mul(uint64(took))), "it paid %s beyond one round, to an executor that earned %s in %s", ahead, s.earned, took)
}

// checkNoneUnopened holds an executor to one window that may be bought twice.
func (x *requesterWitness) checkNoneUnopened(payee common.Address) {
	for _, id := range x.channels[payee] {
		v := x.highest[id]
		_, published, _ := x.world.chain.PublishedKey(context.Background(), id, v.KeyHash, 0)
		x.world.require(v.Amount.IsZero() || x.given[v.KeyHash] || published || x.world.chain.funding(id).Status == chain.Closed,
			"it signed a voucher for an executor that owes a key")
	}
}

// checkPrice holds all that an executor is signed to its offer: the rate, twice
// the price for time, and for each channel ten seconds, and two fees or two closes.
func (x *requesterWitness) checkPrice(offer protocol.Offer) {
	var signed chain.Wei
	for _, id := range x.channels[offer.Payout] {
		signed = signed.Add(x.highest[id].Amount)
	}
	allowed, each := chain.WeiFromBig(offer.Rate).Mul(x.cycles[offer.Payout]), chain.WeiFromBig(offer.Fee).Mul(2)
	if offer.Price.Sign() > 0 {
		allowed = allowed.Add(chain.NewWei(2 * x.cycles[offer.Payout])).Add(worth(offer, 2*x.world.timeWith(offer.Peer))) // with the rounding
		if each = each.Add(worth(offer, 10*time.Second)); offer.Fee == nil {
			allowed, each = allowed.Add(allowed.Div(10)), each.Add(each.Div(10)).Add(x.world.chain.gas.Mul(2))
		}
	}
	allowed = allowed.Add(each.Mul(uint64(len(x.channels[offer.Payout]))))
	x.world.require(!allowed.Less(signed), "an executor was signed %s, and its offer comes to at most %s", signed, allowed)
}

func (x *requesterWitness) checkBudget() {
	var claimable chain.Wei
	for id, v := range x.highest {
		if f := x.world.chain.funding(id); f.Status == chain.Closed {
			v.Amount = f.Claimed
		}
		claimable = claimable.Add(v.Amount)
	}
	x.world.require(!x.buyer.budgeted.Load() || !x.options.Budget.Less(claimable), "%s can be claimed, of a budget of %s", claimable, x.options.Budget)
}

// transaction checks a deposit or an extension that is about to be sent.
func (x *requesterWitness) transaction(c chain.Channel, amount chain.Wei) {
	x.mu.Lock()
	defer x.mu.Unlock()
	w, b := x.world, x.buyer
	w.seen.count("transactions of the requester")
	if w.chain.funding(c.ID()).Status == chain.Absent {
		x.checkNoneUnopened(c.Payee)
		x.channels[c.Payee] = append(x.channels[c.Payee], c.ID())
	}
	w.require(!must(w.chain.Balance(context.Background(), c.Payer)).Div(2).Less(amount), "a deposit of %s is over half the wallet", amount)
	sent, spare := 1+b.wallet.count("open", "top up", "extend"), uint64(16+x.options.Parallel)*(1+b.gasStops.Load())
	work := b.book.everSigned().Sub(x.fees)
	w.require(sent <= spare+work.Buys(w.chain.gas), "it sent %d transactions at %s each, for work worth %s", sent, w.chain.gas, work)
}
