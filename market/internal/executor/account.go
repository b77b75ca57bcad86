package executor

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// An account is a channel in the hands of one stream. Its worker adds debts,
// and its sale clears them.
type account struct {
	id      chain.ChannelID
	chain   Chain
	history *history
	release func()
	room    int // bytes of unpaid rounds, past which no other is started

	mu      sync.Mutex
	payee   chain.Payee
	rounds  []enclave.Round // one for each debt
	took    []time.Duration // likewise
	covered int             // debts for which a good voucher is being stored
	stopped bool            // no more rounds are to start
	changed sync.Cond
}

func newAccount(record Incoming, on Chain, margin time.Duration, release func()) *account {
	a := &account{id: record.Channel.ID(), chain: on, release: release, room: line.MaxUnpaidBytes}
	a.changed.L = &a.mu
	a.payee = chain.Payee{Channel: record.Channel, Funding: record.Funding, Margin: margin, Last: record.Last, Closing: record.Closing}
	// The list is written only when a stream leaves, so a crash can keep some that were paid.
	paid := 1 + slices.IndexFunc(record.Unpaid, func(u Unpaid) bool { return u.Debt.Key == record.Last.Key })
	for _, unpaid := range record.Unpaid[paid:] {
		a.computed(unpaid.Debt, unpaid.Round, 0) // of an earlier session, so no round starts until it is paid
	}
	return a
}

// change runs f under the lock, and wakes the worker.
func (a *account) change(f func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	f()
	a.changed.Signal()
}

// standing returns a copy of the payee's state. The worker only appends to its debts.
func (a *account) standing() *chain.Payee {
	a.mu.Lock()
	defer a.mu.Unlock()
	payee := a.payee
	return &payee
}

func (a *account) inDebt() bool { return len(a.standing().Debts) > 0 }

func (a *account) fund(funding chain.Funding) { a.change(func() { a.payee.Funding = funding }) }

func (a *account) stop() { a.change(func() { a.stopped = true }) }

func (a *account) computed(debt chain.Debt, round enclave.Round, took time.Duration) {
	a.change(func() {
		a.payee.Computed(debt)
		a.rounds, a.took = append(a.rounds, round), append(a.took, took)
	})
}

// cover lets the worker go on while a good payment is being stored: only its
// key must wait for the disk.
func (a *account) cover(payment chain.Payment) {
	a.change(func() {
		ahead := a.payee
		a.covered = ahead.Stored(payment)
	})
}

func (a *account) stored(payment chain.Payment) {
	a.change(func() {
		cleared := a.payee.Stored(payment)
		a.rounds, a.took, a.covered = slices.Delete(a.rounds, 0, cleared), slices.Delete(a.took, 0, cleared), 0
	})
}

// awaitRoom waits until a session may start a round, and returns the most that
// the round may cost. A window of zero never has room.
func (a *account) awaitRoom(session [32]byte, deal protocol.Deal) (chain.Wei, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for ; !a.stopped; a.changed.Wait() {
		allowance, err := a.payee.Allowance(session, min(int(deal.Window)+a.covered, protocol.MaxWindow), a.chain.LastNow())
		full := errors.Is(err, chain.ErrWindowFull) || deal.Timed && a.unpaidTimeLocked() >= protocol.Lead
		if deal.Window > 0 && !full && a.unpaidBytesLocked() <= a.room {
			return allowance, err
		}
	}
	return chain.Wei{}, errStopped
}

func (a *account) unpaidTimeLocked() (sum time.Duration) {
	for _, took := range a.took[a.covered:] {
		sum += took
	}
	return sum
}

func (a *account) unpaidBytes() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.unpaidBytesLocked()
}

func (a *account) unpaidBytesLocked() (size int) {
	for _, round := range a.rounds {
		size += len(round.Ciphertext)
	}
	return size
}

// unpaid returns the rounds that wait for a voucher, and whether they are
// small enough to keep for the requester's return.
func (a *account) unpaid() (unpaid []Unpaid, fits bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for i, round := range a.rounds {
		unpaid = append(unpaid, Unpaid{Debt: a.payee.Debts[i], Round: round})
	}
	return unpaid, a.unpaidBytesLocked() <= line.MaxUnpaidBytes
}
