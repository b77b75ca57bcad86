package simulation

import (
	"slices"

	"github.com/airtnt/airtnt/chain"
)

// check runs after every step. A cheat is promised nothing.
func (w *world) check() {
	w.checkMoney(&w.ledger.head)
	w.checkMoney(&w.ledger.confirmed)
	if w.cheat != cheatingPayer {
		w.checkPayer()
	}
	if w.cheat != cheatingPayee {
		w.checkPayee()
	}
}

func (w *world) checkMoney(c *contract) {
	w.require(c.payer.Add(c.payee).Add(c.held) == wallet, "conservation: money was made or lost")
	w.require(c.payee == c.Claimed, "conservation: the payee has other than it claimed")
	if c.Status == chain.Open {
		w.require(c.held.Add(c.Claimed) == c.Deposit, "conservation: the contract holds other than it owes")
	} else {
		w.require(c.held.IsZero(), "conservation: money is left in a channel that is not open")
	}
}

func (w *world) checkPayer() {
	p, final := &w.payer, &w.ledger.confirmed
	p.promises = slices.DeleteFunc(p.promises, func(v promise) bool {
		return !p.disk.results.worth.Less(v.amount) || final.Status == chain.Closed && final.Claimed.Less(v.amount)
	})
	for _, v := range p.promises {
		// A claim publishes the key, and the payer may have only its disk by then.
		w.require(p.disk.results.with(v.round).worth == v.amount, "fair exchange: the payee can be paid for what the payer cannot read")
		w.require(!p.rule.Signed().Less(v.amount), "books: the payee can claim more than the payer thinks")
	}
	w.require(len(p.promises) <= 1, "bounded risk: two vouchers are unopened")
	w.require(p.rule.Opened == p.results.worth, "books: the payer's total is not the price of what it read")
	w.require(!p.rule.Signed().Less(w.ledger.head.Claimed), "books: the payee has claimed more than the payer thinks")
}

func (w *world) checkPayee() {
	e, head := &w.payee, &w.ledger.head
	gets := head.Claimed
	if last := &e.disk.last; gets.Less(last.Voucher.Amount) && w.redeemable(head, last) {
		gets = last.Voucher.Amount
	}
	w.require(!gets.Less(e.sold), "fair exchange: the payer can read what the payee cannot be paid for")
	w.require(!e.sold.Less(gets), "fair exchange: the payee is paid for more than its keys open")
	w.require(e.unsold <= w.window, "bounded risk: more than a window is unpaid")
	w.require(e.forgotten <= e.restarts*w.window, "bounded risk: a crash cost more than a window")
	w.require(e.rule.Last == e.disk.last, "books: the payee's last payment is not the stored one")
	w.require(len(e.rule.Debts) == e.unsold && e.rule.Owed() == price(e.unpaid), "books: the payee's debts are not the unpaid rounds")
}

func price(rounds []*round) (sum chain.Wei) {
	for _, r := range rounds {
		sum = sum.Add(r.Price)
	}
	return sum
}

// checkWorkCanBePaid runs as a round starts: a willing payer must have a
// margin in which to pay for it.
func (w *world) checkWorkCanBePaid() {
	e, head := &w.payee, &w.ledger.head
	w.require(head.Status == chain.Open && !e.disk.closing, "bounded risk: work on a channel that is at an end")
	w.require(!head.Deposit.Less(e.sold.Add(price(e.unpaid))), "bounded risk: work that the deposit cannot pay for")
	w.require(w.ledger.now+3*margin < head.Expiry.Unix(), "bounded risk: work that there is no time to pay for")
}

// stuck reports whether an honest pair has good cause to give up the channel,
// when they need the given time before its expiry.
func (w *world) stuck(lead int64) bool {
	e := &w.payee
	if v := w.payer.disk.rule.Unopened; v != nil && w.enclave.named(v).forgotten {
		return true
	}
	return e.restored || e.disk.closing || w.ledger.now+lead >= e.rule.Funding.Expiry.Unix()
}

func (w *world) checkRefusal(v *chain.Voucher) {
	if latest := w.payer.disk.rule.Unopened; w.cheat == nobody && latest != nil && *latest == *v {
		w.require(w.stuck(2*margin) || w.payee.rule.Funding.Deposit.Less(v.Amount), "progress: an honest voucher is refused")
	}
}

// checkSettled runs when the channel is closed and both sides have seen it.
func (w *world) checkSettled() {
	p, e, final := &w.payer, &w.payee, &w.ledger.confirmed
	spent := wallet.Sub(final.payer)
	if w.cheat != cheatingPayer {
		w.require(p.rule.Unopened == nil, "progress: a voucher on a closed channel stays unopened")
		w.require(!p.results.worth.Less(spent), "fair exchange: the payer spent more than the price of what it read")
	}
	if w.cheat != cheatingPayee {
		w.require(final.payee == e.sold, "fair exchange: the payee earned other than the price of what it sold")
	}
	if w.cheat == nobody && !e.restored {
		w.require(p.results.worth == spent, "fair exchange: an honest pair's books differ")
	}
}
