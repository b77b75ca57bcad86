package simulation

import (
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain"
)

// Chain time is counted in blocks of one second.
const (
	margin = 6
	depth  = 2
)

var wallet = chain.NewWei(1 << 40) // what the payer starts with

type call int

const (
	callOpen call = iota
	callTopUp
	callExtend
	callClaim
	callClose
	callRelease
	callRefund
)

type transaction struct {
	call        call
	value       chain.Wei
	expiry      int64
	payment     *chain.Payment
	sent, mined int64
}

// contract is one channel of Channels.sol, and every balance that it touches.
type contract struct {
	chain.Funding
	payer, payee, held chain.Wei
}

type ledger struct {
	now             int64
	head, confirmed contract
	pool            []transaction
	unconfirmed     []transaction    // what head has and confirmed has not
	published       []*chain.Payment // a reorganisation cannot make a key secret again
	lastTopUp       chain.Wei        // confirmed
}

func (l *ledger) time() time.Time { return time.Unix(l.now, 0) }
func (l *ledger) quiet() bool     { return len(l.pool)+len(l.unconfirmed) == 0 }

func (l *ledger) submit(tx transaction) {
	tx.sent = l.now
	l.pool = append(l.pool, tx)
}

// overdue reports whether tx must be mined now to be final within the margin.
func (l *ledger) overdue(tx transaction) bool { return l.now >= tx.sent+margin-depth }

// redeemable reports whether c would take the payment in a claim.
func (w *world) redeemable(c *contract, p *chain.Payment) bool {
	v, r := &p.Voucher, w.enclave.roundOf(p.Key)
	return c.Status == chain.Open && !c.Deposit.Less(v.Amount) && !v.Amount.Less(c.Claimed) &&
		r != nil && r.KeyHash == v.KeyHash && v.Channel == channelID && w.notary.genuine(v)
}

// execute applies tx to c, and reports false if it reverts.
func (w *world) execute(c *contract, tx transaction) bool {
	if tx.call == callOpen && c.Status == chain.Absent {
		c.Status = chain.Open
	}
	if c.Status != chain.Open {
		return false
	}
	switch tx.call {
	case callOpen, callTopUp, callExtend:
		c.Deposit, c.payer, c.held = c.Deposit.Add(tx.value), c.payer.Sub(tx.value), c.held.Add(tx.value)
		c.Expiry = time.Unix(max(tx.expiry, c.Expiry.Unix()), 0)
	case callClaim, callClose:
		if !w.redeemable(c, tx.payment) {
			return false
		}
		earned := tx.payment.Voucher.Amount.Sub(c.Claimed)
		c.Claimed, c.payee, c.held = c.Claimed.Add(earned), c.payee.Add(earned), c.held.Sub(earned)
	case callRefund:
		if tx.mined < c.Expiry.Unix() {
			return false
		}
	}
	if tx.call == callClose || tx.call == callRelease || tx.call == callRefund {
		rest := c.Deposit.Sub(c.Claimed)
		c.Status, c.payer, c.held = chain.Closed, c.payer.Add(rest), c.held.Sub(rest)
	}
	return true
}

// mine adds a block. The miner favours refunds, and keeps the rest waiting.
func (w *world) mine() {
	l := &w.ledger
	l.now++
	l.pool = slices.DeleteFunc(l.pool, func(tx transaction) bool {
		if !w.calm && !l.overdue(tx) && tx.call != callRefund && !w.oneIn(3) {
			return false
		}
		tx.mined = l.now
		if w.execute(&l.head, tx) && tx.payment != nil {
			l.published = append(l.published, tx.payment)
		}
		l.unconfirmed = append(l.unconfirmed, tx)
		return true
	})
	for len(l.unconfirmed) > 0 && l.unconfirmed[0].mined+depth <= l.now {
		if tx := l.unconfirmed[0]; w.execute(&l.confirmed, tx) && tx.call == callTopUp {
			l.lastTopUp = tx.value
		}
		l.unconfirmed = l.unconfirmed[1:]
	}
	for w.cheat != cheatingPayee && l.now-w.payee.watched >= margin-1 {
		w.payeeWatches()
	}
}

// reorganise undoes the unconfirmed blocks. A top-up or an extension in them
// may never come back.
func (w *world) reorganise() {
	l := &w.ledger
	if len(l.unconfirmed) == 0 || slices.ContainsFunc(l.unconfirmed, l.overdue) {
		return
	}
	for _, tx := range l.unconfirmed {
		if tx.call != callTopUp && tx.call != callExtend || w.oneIn(2) {
			l.pool = append(l.pool, tx)
		}
	}
	l.head, l.unconfirmed = l.confirmed, nil
	w.tally[reorganisations]++
}

// undoTopUp takes back a confirmed top-up, on which work may have been done.
func (w *world) undoTopUp() {
	l := &w.ledger
	c, value := &l.confirmed, l.lastTopUp
	needed := c.Claimed.Max(w.payee.disk.last.Voucher.Amount)
	if value.IsZero() || !l.quiet() || c.Status != chain.Open || c.Deposit.Sub(value).Less(needed) {
		return
	}
	c.Deposit, c.payer, c.held = c.Deposit.Sub(value), c.payer.Add(value), c.held.Sub(value)
	l.head, l.lastTopUp, w.payee.rule.Funding = *c, chain.Wei{}, c.Funding
	w.tally[topUpsUndone]++
}
