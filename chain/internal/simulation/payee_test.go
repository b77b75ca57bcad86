package simulation

import (
	"errors"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain"
)

type payeeDisk struct {
	last    chain.Payment
	closing bool
	unpaid  []*round // written when a session ends; a payment deletes those it clears
}

// payee is an honest executor. Whether to work, to give a key or to close is
// left wholly to the rule.
type payee struct {
	rule      chain.Payee
	unpaid    []*round // the receipts of rule.Debts
	session   *session
	closeSent bool
	watched   int64
	disk      payeeDisk
	backup    payeeDisk

	// The truth, which no crash touches.
	sold                chain.Wei // the price of every round that a stored key opens
	unsold              int       // rounds computed, and neither sold nor forgotten
	forgotten, restarts int
	restored            bool
}

func (r *round) debt() chain.Debt { return chain.Debt{Session: r.Session, Price: r.Price, Key: r.key} }

func (w *world) payeeLoads() {
	e := &w.payee
	e.rule = chain.Payee{
		Channel: channel, Funding: w.ledger.confirmed.Funding, Margin: margin * time.Second,
		Last: e.disk.last, Closing: e.disk.closing,
	}
	e.session, e.closeSent, e.unpaid = nil, false, slices.Clone(e.disk.unpaid)
	for _, r := range e.unpaid {
		e.rule.Computed(r.debt())
	}
}

// payeeStores writes next, and reports whether the payee lives to send.
func (w *world) payeeStores(next payeeDisk) bool {
	if !w.crashes(w.payeeCrashRate) {
		w.payee.disk = next
		w.recordSale(next.last.Key)
		if !w.crashes(w.payeeCrashRate) {
			return true
		}
	}
	w.payeeCrashes()
	return false
}

// recordSale counts a stored key as given away, since a reconnect shows it.
func (w *world) recordSale(key chain.Key) {
	e, r := &w.payee, w.enclave.roundOf(key)
	for ; r != nil && uint64(r.session.sold) < r.Number; r.session.sold++ {
		e.sold, e.unsold = e.sold.Add(r.session.rounds[r.session.sold].Price), e.unsold-1
	}
}

func (w *world) payeeCrashes() {
	e := &w.payee
	for _, r := range e.unpaid {
		if r.Number > uint64(r.session.sold) && !slices.Contains(e.disk.unpaid, r) {
			r.forgotten, e.forgotten, e.unsold = true, e.forgotten+1, e.unsold-1
		}
	}
	e.restarts++
	w.tally[payeeCrashes]++
	w.payeeLoads()
	w.reconnect()
}

func (w *world) backUp() {
	w.payee.backup = payeeDisk{last: w.payee.disk.last, closing: w.payee.disk.closing}
}

// restore puts an old disk back, once the chain has settled. What was accepted
// since and not claimed is lost by the operator's own act, but nothing more may be.
func (w *world) restore() {
	e := &w.payee
	if e.disk.last == e.backup.last && !e.disk.closing {
		return
	}
	if w.oneIn(2) {
		w.payeeClaims()
	}
	for !w.ledger.quiet() {
		w.step(&mine)
	}
	e.disk, e.restored = e.backup, true
	e.sold = e.disk.last.Voucher.Amount.Max(w.ledger.head.Claimed)
	w.tally[restores]++
	w.payeeCrashes()
}

func (w *world) payeeReceives(m *message) {
	e := &w.payee
	switch m.kind {
	case msgHello:
		e.session = nil
		if w.payeeStores(payeeDisk{e.disk.last, e.disk.closing, slices.Clone(e.unpaid)}) {
			w.send(message{kind: msgStanding, key: e.rule.Last.Key, rounds: e.disk.unpaid})
		}
	case msgStart:
		if !m.session.started {
			e.session, m.session.started = m.session, true
		}
	case msgVoucher:
		w.payeeAccepts(m.voucher)
	case msgClose:
		w.payeeCloses()
	}
}

func (w *world) payeeWorks() {
	e := &w.payee
	if w.idle = e.session == nil; w.idle {
		return
	}
	allowance, err := e.rule.Allowance(e.session.id, w.window, w.ledger.time())
	cycles := min(1+w.random.Uint64N(maxCycles), allowance.Buys(w.rate))
	if w.idle = err != nil || cycles == 0; w.idle {
		return
	}
	r := w.enclave.compute(e.session, w.rate.Mul(cycles))
	e.rule.Computed(r.debt())
	e.unpaid, e.unsold = append(e.unpaid, r), e.unsold+1
	w.checkWorkCanBePaid()
	if e.unsold == w.window {
		w.tally[fullWindows]++
	}
	w.send(message{kind: msgReceipt, rounds: e.session.rounds[r.Number-1:]})
}

func (w *world) payeeAccepts(v *chain.Voucher) {
	e := &w.payee
	payment, err := e.rule.Accept(*v, w.ledger.time(), w.notary.check)
	if err != nil {
		w.checkRefusal(v)
		w.tally[refusals]++
		if !errors.Is(err, chain.ErrOverDeposit) { // a top-up mends that
			w.send(message{kind: msgRefusal, voucher: v})
		}
		return
	}
	r := w.enclave.roundOf(payment.Key)
	w.require(r != nil, "books: the payee accepts a voucher for no round")
	next := payeeDisk{payment, e.disk.closing, e.disk.unpaid}
	for len(next.unpaid) > 0 && r.opens(next.unpaid[0]) {
		next.unpaid = next.unpaid[1:]
	}
	if w.payeeStores(next) {
		e.unpaid = e.unpaid[e.rule.Stored(payment):]
		w.send(message{kind: msgKey, key: payment.Key})
	}
}

func (w *world) payeeHasUnclaimed() bool {
	return w.payee.rule.Funding.Claimed.Less(w.payee.rule.Last.Voucher.Amount)
}

// payeeWatches spends no gas on a channel that owes it nothing.
func (w *world) payeeWatches() {
	e := &w.payee
	e.rule.Funding = w.ledger.confirmed.Funding
	if e.rule.Closing || e.rule.Due(w.ledger.time()) && w.payeeHasUnclaimed() {
		if w.payeeCloses(); !e.closeSent {
			return
		}
	}
	e.watched = w.ledger.now
}

func (w *world) payeeClaims() {
	if last := w.payee.rule.Last; w.payeeHasUnclaimed() {
		w.ledger.submit(transaction{call: callClaim, payment: &last})
	}
}

func (w *world) payeeCloses() {
	e := &w.payee
	if e.closeSent || !w.payeeStores(payeeDisk{e.disk.last, true, e.disk.unpaid}) {
		return
	}
	e.rule.Closing, e.closeSent = true, true
	if last := e.rule.Last; w.payeeHasUnclaimed() {
		w.ledger.submit(transaction{call: callClose, payment: &last})
	} else {
		w.ledger.submit(transaction{call: callRelease})
	}
}
