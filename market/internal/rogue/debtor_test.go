package rogue

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// Tricks of a requester.
const (
	underpay     trick = "a voucher for too little"
	payFirstOnly trick = "the price of one round for the key of the last"
	forge        trick = "signing with another key"
	oldVoucher   trick = "an old voucher"
	stopPaying   trick = "not paying"
	runAway      trick = "leaving with a round unpaid"
	keepStream   trick = "leaving the last stream open"
	skipResume   trick = "a new session on a channel in debt"
	smallDeposit trick = "a small deposit"
	shortLife    trick = "a channel near its expiry"
	noChannel    trick = "naming a channel that is not there"
	overstate    trick = "overstating the deposit"
	keepRate     trick = "keeping to the old rate"
	longTask     trick = "a task longer than the deal"
	noFee        trick = "not taking a counter's fee"
	wideWindow   trick = "not taking a counter's window"
)

var requesterTricks = []trick{
	anyMessage, again, garbage, hangUp, dawdle, underpay, payFirstOnly, forge, oldVoucher, stopPaying, runAway, keepStream, skipResume,
	smallDeposit, shortLife, noChannel, overstate, keepRate, longTask, noFee, wideWindow,
}

// A debtor is a rogue requester.
type debtor struct {
	habits
	world            *world
	wallet, stranger *wallet
	seller           *seller
	witness          *executorWitness

	channel chain.Channel
	rate    chain.Wei // of the last terms that the executor took
	fee     chain.Wei // likewise
	paid    chain.Wei
	owed    []made // without their keys
	sent    []protocol.Payment

	mouth *mouth
	terms protocol.Terms
}

func (w *world) newDebtor(d *dice, s *seller, witness *executorWitness) *debtor {
	r := &debtor{habits: newHabits(w, d, requesterTricks), world: w, wallet: w.chain.newWallet(), stranger: w.chain.newWallet(), seller: s, witness: witness}
	w.log.Info("a debtor", "habits", r.every)
	return r
}

// visit opens so many streams, one after another.
func (r *debtor) visit(streams uint64) {
	for i := range streams {
		if i == 0 || r.dice.oneIn(5) {
			r.openChannel()
		}
		h := host{world: r.world, id: peer.ID(fmt.Sprint(r.wallet.address, i)), origin: byte(2 + r.dice.roll(2))}
		r.mouth = newMouth(r.habits, h.connect(r.seller.config.Self))
		if len(r.owed) > 0 && !r.plays(skipResume) || r.dice.oneIn(8) {
			r.resume(h.id)
		} else {
			r.propose(h.id)
		}
		if conn := r.mouth.conn; r.plays(keepStream) {
			time.AfterFunc(time.Minute, conn.Abort)
		} else {
			conn.Abort()
		}
		time.Sleep(r.dice.upTo(oneOf(r.dice, time.Second, time.Second, 2*time.Minute)))
	}
}

func (r *debtor) openChannel() {
	channel := chain.NewChannel(r.wallet.address, r.seller.wallet.address)
	r.channel, r.paid, r.owed, r.sent = channel, chain.Wei{}, nil, nil
	deposit, life := chain.NewWei(1e13), lifetime
	if r.plays(smallDeposit) {
		deposit = chain.NewWei(r.dice.roll(3e6))
	}
	if r.plays(shortLife) {
		life = r.dice.upTo(4 * margin)
	}
	if !r.plays(noChannel) {
		must(0, r.wallet.Open(context.Background(), channel, deposit, time.Now().Add(life)))
		r.witness.opened(channel.ID())
		time.AfterFunc(life, func() { _ = r.wallet.Refund(context.Background(), channel) }) // the moment that it can
	}
}

func (r *debtor) signer() *wallet {
	if r.plays(forge) && r.dice.oneIn(3) {
		return r.stranger
	}
	return r.wallet
}

func (r *debtor) consent(statement [32]byte) protocol.Consent {
	signature := must(domain.SignConsent(r.signer().key, r.channel.ID(), statement))
	return protocol.Consent{Payer: r.channel.Payer, Salt: r.channel.Salt, Signature: signature}
}

func (r *debtor) resume(self peer.ID) {
	if r.mouth.say(protocol.Resume{Consent: r.consent(protocol.ResumeStatement(self, r.seller.config.Self)), Bills: true}) {
		r.trade(nil)
	}
}

func (r *debtor) propose(self peer.ID) {
	handshake := must(enclave.NewHandshake())
	p := protocol.Propose{Program: string(program.Life), Key: handshake.PublicKey(), Deal: protocol.Deal{
		Rate: chain.NewWei(r.dice.roll(2e5)).Big(), Cycles: 10 + r.dice.roll(60), Round: 1 + r.dice.roll(20), Window: 1 + uint32(r.dice.roll(8)),
	}}
	p.Deal.Timed = r.dice.oneIn(2)
	if r.dice.oneIn(2) {
		p.Channel, p.Holder = r.channel.ID(), r.consent(protocol.ResumeStatement(self, r.seller.config.Self))
	}
	if r.dice.oneIn(2) {
		p.Deal.Extras = &protocol.Extras{Ceiling: chain.NewWei(oneOf[uint64](r.dice, 0, 1)).Big()}
	}
	for r.mouth.say(p) {
		switch m := (<-r.mouth.conn.Inbox()).(type) {
		case protocol.Counter:
			if p.Deal = m.Deal; r.plays(wideWindow) {
				p.Deal.Window++
			}
			if p.Deal.Extras != nil && r.plays(noFee) {
				p.Deal.Extras = new(protocol.Extras)
			}
			continue
		case protocol.Accept:
			keys, err := handshake.Finish(m.EnclaveKey, program.ID{Kind: program.Life}, enclave.Greeting{Key: m.SessionKey, Signature: m.Signature})
			r.terms = protocol.Terms{
				RequesterKey: p.Key, SessionKey: m.SessionKey, ChainID: domain.ChainID, Contract: domain.Contract,
				Channel: r.channel.ID(), Program: p.Program, Deal: p.Deal,
			}
			if err == nil && r.fund() { // the acceptance may be of its noise
				r.trade(&keys)
			}
		}
		return
	}
}

func (r *debtor) fund() bool {
	f := r.world.chain.funding(r.channel.ID())
	if r.plays(overstate) {
		f.Deposit = f.Deposit.Mul(2)
	}
	if f.Status == chain.Absent {
		f.Expiry = time.Now()
	}
	return r.mouth.say(protocol.Fund{Consent: r.consent(r.terms.Hash()), Rate: r.terms.Deal.Rate, Deposit: f.Deposit.Big(), Expiry: f.Expiry})
}

// trade goes on until the executor ends the stream. keys is given if a task is to be sent.
func (r *debtor) trade(keys *enclave.Session) {
	var bill *big.Int
	ok, last := true, keys == nil
	for m := range r.mouth.conn.Inbox() {
		switch m := m.(type) {
		case protocol.Ready:
			if r.fee = (chain.Wei{}); r.terms.Deal.Extras != nil {
				r.fee = chain.WeiFromBig(r.terms.Deal.Extras.Fee)
			}
			if r.rate = chain.WeiFromBig(r.terms.Deal.Rate); keys != nil {
				r.witness.agreed(r.channel.ID(), r.terms.Deal)
				ok, keys = r.sendTask(keys), nil
			}
		case protocol.Standing:
			r.takeKey(m.Key)
			if r.owed = nil; m.Unpaid == 0 {
				ok = r.mouth.say(protocol.Finish{Close: r.dice.oneIn(2)})
			}
		case protocol.Bill:
			bill = m.Price
		case protocol.Round:
			last = last || m.Final
			r.owed, bill = append(r.owed, r.witness.round(r.channel.ID(), made{round: enclave.Round(m), rate: r.rate, fee: r.fee}, bill)), nil
			ok = !r.plays(runAway) && (r.plays(stopPaying) || r.pay())
		case protocol.Key:
			if r.takeKey(m.Key); last && len(r.owed) == 0 {
				ok = r.mouth.say(protocol.Finish{Close: r.dice.oneIn(2)})
			}
		case protocol.Halt:
			if !r.plays(keepRate) {
				r.terms.Deal.Rate = m.Rate
			}
			ok = r.fund()
		}
		if !ok {
			return
		}
	}
}

func (r *debtor) sendTask(keys *enclave.Session) bool {
	cycles := r.terms.Deal.Cycles
	if r.plays(longTask) {
		cycles *= 3
	}
	return r.mouth.say(protocol.Task{Round: 1 + r.dice.roll(40), Sealed: must(keys.Seal(enclave.Task{State: toyState(0, 1000), Cycles: cycles}))})
}

func (r *debtor) pay() bool {
	if len(r.sent) > 0 && r.plays(oldVoucher) {
		return r.mouth.say(oneOf(r.dice, r.sent...))
	}
	due := r.paid
	for _, owed := range r.owed {
		due = due.Add(owed.price())
	}
	amount, last, signer := due, r.owed[len(r.owed)-1], r.signer()
	if r.plays(underpay) {
		amount = amount.Sub(chain.NewWei(1))
	} else if r.plays(payFirstOnly) {
		amount = r.paid.Add(last.price())
	}
	v := must(domain.Sign(signer.key, r.channel.ID(), amount, last.round.KeyHash))
	if amount == due && signer == r.wallet {
		r.witness.covering(v)
	}
	r.sent = append(r.sent, protocol.Payment{Amount: amount.Big(), KeyHash: v.KeyHash, Signature: v.Signature, Round: r.dice.roll(40)})
	return r.mouth.say(r.sent[len(r.sent)-1])
}

func (r *debtor) takeKey(key chain.Key) {
	if key != (chain.Key{}) {
		r.paid = r.paid.Max(r.witness.key(r.channel.ID(), key))
		r.owed = r.owed[1+slices.IndexFunc(r.owed, func(m made) bool { return m.round.KeyHash == key.Hash() }):]
	}
}
