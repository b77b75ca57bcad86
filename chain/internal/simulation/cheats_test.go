package simulation

import (
	"github.com/airtnt/airtnt/chain"
)

// The cheats follow no rule and can read the other side's memory. They often
// play fair, so that a trick comes at any point in a channel's life.

// cheatingPayerWorks asks for a fresh session whatever it owes, or pays.
func (w *world) cheatingPayerWorks() {
	e := &w.payee
	if e.session == nil && len(w.network.queue) == 0 || w.oneIn(16) {
		w.send(message{kind: msgStart, session: w.enclave.newSession()})
		return
	}
	if len(e.unpaid) == 0 || w.patient && w.ledger.now+margin < w.ledger.head.Expiry.Unix() {
		return
	}
	run := e.unpaid[:1+w.random.IntN(len(e.unpaid))]
	last := run[len(run)-1]
	id, amount, keyHash := channelID, e.rule.Last.Voucher.Amount, last.KeyHash
	for _, r := range run {
		amount = amount.Add(r.Price)
	}
	var tampered bool
	switch w.random.IntN(20) {
	case 0:
		amount = amount.Sub(chain.NewWei(1))
	case 1:
		amount = amount.Add(chain.NewWei(1))
	case 2: // skips the rounds before the last
		amount = e.rule.Last.Voucher.Amount.Add(last.Price)
	case 3: // forgets all that it paid before
		amount = amount.Sub(e.rule.Last.Voucher.Amount)
	case 4:
		keyHash = pick(w, w.enclave.rounds).KeyHash
	case 5:
		keyHash[0]++
	case 6:
		id[0]++
	case 7:
		tampered = true
	case 8:
		w.send(message{kind: msgVoucher, voucher: new(chain.Voucher)})
		return
	case 9:
		if len(w.notary.signed) > 0 {
			w.send(message{kind: msgVoucher, voucher: pick(w, w.notary.signed)})
		}
		return
	}
	v, err := w.notary.sign(id, amount, keyHash)
	w.require(err == nil, "the cheat cannot sign")
	if tampered {
		v.Signature[w.random.IntN(len(v.Signature))] ^= 0x40
	}
	w.send(message{kind: msgVoucher, voucher: &v})
}

func (w *world) cheatingPayeeReceives(m *message) {
	switch m.kind {
	case msgHello: // may hide a key and its debts, or make them up
		standing := message{kind: msgStanding}
		if len(w.hoard) > 0 && !w.oneIn(3) {
			standing.key = w.hoard[len(w.hoard)-1].Key
		}
		if len(w.enclave.rounds) > 0 && w.oneIn(4) {
			standing.rounds = pick(w, w.enclave.rounds).session.rounds
		}
		w.send(standing)
	case msgStart:
		w.payee.session = m.session
	case msgVoucher:
		r := w.enclave.named(m.voucher)
		w.hoard = append(w.hoard, &chain.Payment{Voucher: *m.voucher, Key: r.key})
		switch w.random.IntN(10) {
		case 0: // keeps the key
		case 1:
			w.send(message{kind: msgKey, key: pick(w, w.enclave.rounds).key})
		case 2:
			w.send(message{kind: msgKey, key: chain.Key{31: 1}})
		default:
			w.send(message{kind: msgKey, key: r.key})
		}
	}
}

// cheatingPayeeWorks heeds neither the window nor the deposit.
func (w *world) cheatingPayeeWorks() {
	s := w.payee.session
	if w.idle = s == nil || len(w.network.queue)+len(w.payer.inbox) > w.window; w.idle {
		return
	}
	trick := w.random.IntN(12 + 4*w.window)
	if trick == 0 { // keeps an old session alive
		s = pick(w, w.enclave.sessions)
	}
	r := w.enclave.compute(s, w.rate.Mul(1+w.random.Uint64N(maxCycles)))
	switch trick {
	case 1: // withholds the receipt
		return
	case 2:
		r = pick(w, w.enclave.rounds)
	case 3: // splices in the same round of another session
		if other := pick(w, w.enclave.sessions); uint64(len(other.rounds)) >= r.Number {
			r = other.rounds[r.Number-1]
		}
	}
	w.send(message{kind: msgReceipt, rounds: []*round{r}})
}

// cheatingPayeeClaims uses any voucher that it ever saw, at any time.
func (w *world) cheatingPayeeClaims() {
	if len(w.hoard) == 0 {
		return
	}
	tx := transaction{call: callClaim, payment: w.hoard[len(w.hoard)-1]}
	if w.oneIn(3) {
		tx.payment = pick(w, w.hoard)
	}
	if w.oneIn(4) {
		tx.call = callClose
	}
	if w.oneIn(16) {
		tx = transaction{call: callRelease}
	}
	w.ledger.submit(tx)
}
