package simulation

import (
	"slices"

	"github.com/airtnt/airtnt/chain"
)

type kind int

const (
	// To the payee.
	msgHello kind = iota
	msgStart
	msgVoucher
	msgClose
	// To the payer.
	msgStanding // the answer to a hello: the last key, and the unpaid receipts
	msgReceipt
	msgKey
	msgRefusal
)

type message struct {
	kind       kind
	connection int
	session    *session
	rounds     []*round
	voucher    *chain.Voucher
	key        chain.Key
}

// network is worse than any stream: it loses, repeats and reorders, and what
// bears on money can outlive its connection.
type network struct {
	connection int
	queue      []*message
}

func (w *world) send(m message) {
	m.connection = w.network.connection
	w.network.queue = append(w.network.queue, &m)
}

func (w *world) deliver() {
	if w.idle = len(w.network.queue) == 0; w.idle {
		return
	}
	m := w.network.queue[0]
	w.network.queue = w.network.queue[1:]
	greeting := m.kind == msgHello || m.kind == msgStanding || m.kind == msgStart
	switch toPayee := m.kind <= msgClose; {
	case greeting && m.connection != w.network.connection:
	case toPayee && w.cheat == cheatingPayee:
		w.cheatingPayeeReceives(m)
	case toPayee:
		w.payeeReceives(m)
	case w.cheat != cheatingPayer:
		w.payerReceives(m)
	}
}

func (w *world) drop() {
	if q := w.network.queue; len(q) > 0 {
		i := w.random.IntN(len(q))
		w.network.queue = slices.Delete(q, i, i+1)
	}
}

func (w *world) duplicate() {
	if q := w.network.queue; len(q) > 0 {
		w.network.queue = append(q, pick(w, q))
	}
}

func (w *world) reorder() {
	if q := w.network.queue; len(q) > 0 {
		i := w.random.IntN(len(q))
		q[0], q[i] = q[i], q[0]
	}
}
