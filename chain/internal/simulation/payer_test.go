package simulation

import (
	"errors"
	"slices"

	"github.com/airtnt/airtnt/chain"
)

var errSigner = errors.New("the signer failed")

type payerState struct {
	rule    chain.Payer
	results results
}

// payer is an honest requester. It filters nothing that the rule should: each
// receipt, key and chain record goes to the rule as it came.
type payer struct {
	payerState
	disk     payerState
	inbox    []*round
	greeted  bool   // it has the payee's standing, and has begun no session since
	begun    bool   // on this connection
	owes     uint64 // the last unpaid round in that standing
	promises []promise
}

// A promise is a voucher that has been sent, and whose key is not on disk.
type promise struct {
	amount chain.Wei
	round  *round
}

// payerStores writes next, and reports whether the payer lives to send.
func (w *world) payerStores(next payerState) bool {
	if !w.crashes(w.payerCrashRate) {
		w.payer.payerState, w.payer.disk = next, next
		if !w.crashes(w.payerCrashRate) {
			return true
		}
	}
	w.payerCrashes()
	return false
}

func (w *world) payerCrashes() {
	w.payer.payerState = w.payer.disk
	w.tally[payerCrashes]++
	w.reconnect()
}

func (w *world) reconnect() {
	p := &w.payer
	p.inbox, p.greeted, p.begun = nil, false, false
	w.network.connection++
	w.send(message{kind: msgHello})
}

func (w *world) payerReceives(m *message) {
	p := &w.payer
	switch m.kind {
	case msgStanding:
		if p.begun {
			return
		}
		w.payerOpens(m.key)
		p.greeted, p.inbox, p.owes = true, nil, 0
		for _, r := range m.rounds {
			if p.owes = r.Number; r.Number > p.rule.Paid {
				p.inbox = append(p.inbox, r)
			}
		}
		w.payerSendsVoucher()
	case msgReceipt:
		p.inbox = append(p.inbox, m.rounds...)
	case msgKey:
		w.payerOpens(m.key)
	case msgRefusal:
		if p.rule.Unopened != nil && *p.rule.Unopened == *m.voucher {
			w.payerLeaves()
		}
	}
}

// payerOpens stores nothing: the opening reaches disk with the next write.
func (w *world) payerOpens(key chain.Key) {
	p := &w.payer
	if next, err := p.rule.Open(key); err == nil {
		p.payerState = payerState{next, p.results.with(w.enclave.roundOf(key))}
	}
}

func (w *world) payerWorks() {
	if p := &w.payer; p.greeted && p.owes <= p.rule.Paid {
		w.payerBegins()
	} else {
		w.payerPays()
	}
}

func (w *world) payerBegins() {
	p := &w.payer
	s := w.enclave.newSession()
	next, err := p.rule.Begin(s.id)
	if err != nil {
		w.enclave.sessions = w.enclave.sessions[:len(w.enclave.sessions)-1]
		return
	}
	if w.payerStores(payerState{next, results{secret: s, worth: p.results.worth, read: p.results.read}}) {
		p.greeted, p.begun, p.inbox = false, true, nil
		w.send(message{kind: msgStart, session: s})
	}
}

func (w *world) payerPays() {
	p := &w.payer
	run := p.inbox
	if len(run) > 1 && w.oneIn(4) {
		run = run[:1+w.random.IntN(len(run))]
	}
	w.bills = w.bills[:0]
	for _, r := range run {
		w.bills = append(w.bills, r.Bill)
	}
	next, err := p.rule.Pay(w.bills, w.ledger.head.Deposit, w.payerSigns)
	switch {
	case err == nil:
		w.require(next.Unopened != nil && w.notary.genuine(next.Unopened), "books: the payer keeps a voucher that it did not sign")
		w.require(!w.ledger.head.Deposit.Less(next.Signed()), "books: the payer promises more than it deposited")
		have := p.results
		have.sealed, p.inbox = slices.Concat(have.sealed, run), p.inbox[len(run):]
		if w.payerStores(payerState{next, have}) {
			w.payerSendsVoucher()
		}
	case len(run) > 0 && (errors.Is(err, chain.ErrGap) || errors.Is(err, chain.ErrOtherSession)):
		if p.inbox = nil; w.oneIn(2) {
			w.reconnect()
		}
	}
}

func (w *world) payerSigns(id chain.ChannelID, amount chain.Wei, keyHash [32]byte) (chain.Voucher, error) {
	if w.crashes(w.payerCrashRate) {
		return chain.Voucher{}, errSigner
	}
	return w.notary.sign(id, amount, keyHash)
}

func (w *world) payerSendsVoucher() {
	p := &w.payer
	if v := p.rule.Unopened; v != nil {
		if sent := (promise{v.Amount, w.enclave.named(v)}); !slices.Contains(p.promises, sent) {
			p.promises = append(p.promises, sent)
		}
		w.send(message{kind: msgVoucher, voucher: v})
	}
}

func (w *world) payerWatches() {
	p, l := &w.payer, &w.ledger
	for _, payment := range l.published {
		if p.rule.Unopened != nil && p.rule.Unopened.KeyHash == payment.Voucher.KeyHash && (w.calm || w.oneIn(2)) {
			w.payerOpens(payment.Key) // or else the log is slower than the record
			w.tally[keysFromChain]++
		}
	}
	if next, voided := p.rule.Void(l.confirmed.Funding); voided {
		w.require(p.rule.Unopened != nil, "books: the payer writes off a voucher that it does not have")
		w.payerStores(payerState{next, p.results})
		w.tally[voids]++
	}
}

func (w *world) payerLeaves() { w.send(message{kind: msgClose}) }

func (w *world) topUp() {
	w.ledger.submit(transaction{call: callTopUp, value: w.rate.Mul(1 + w.random.Uint64N(60))})
}

func (w *world) extend() {
	w.ledger.submit(transaction{call: callExtend, expiry: w.ledger.now + 3*margin + w.random.Int64N(2*margin)})
}

func (w *world) refund() {
	if l := &w.ledger; l.head.Status == chain.Open && l.now+1 >= l.head.Expiry.Unix() {
		l.submit(transaction{call: callRefund})
	}
}
