package simulation

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/airtnt/airtnt/chain"
)

const (
	maxWindow = 16
	maxCycles = 4   // in a round
	maxTurns  = 200 // before the faults stop
)

type cheat int

const (
	nobody cheat = iota
	cheatingPayer
	cheatingPayee
)

func (c cheat) String() string { return [...]string{"nobody", "the payer", "the payee"}[c] }

type world struct {
	random *rand.Rand
	tally  *tally
	trace  func(format string, args ...any) // nil unless one seed is replayed
	steps  int
	doing  string
	idle   bool // the last step found nothing to do

	cheat                          cheat
	patient                        bool // a cheating payer pays only just before expiry
	window                         int
	rate                           chain.Wei
	payerCrashRate, payeeCrashRate int  // in 100, on each side of each write
	calm                           bool // the faults have stopped

	ledger  ledger
	network network
	enclave enclave
	notary  notary
	payer   payer
	payee   payee
	hoard   []*chain.Payment // a cheating payee's
	bills   []chain.Bill     // scratch
}

func (w *world) oneIn(n int) bool      { return w.random.IntN(n) == 0 }
func (w *world) crashes(rate int) bool { return !w.calm && rate > 0 && w.random.IntN(100) < rate }
func pick[T any](w *world, from []T) T { return from[w.random.IntN(len(from))] }

// require ends the schedule if a guarantee is broken.
func (w *world) require(holds bool, broken string) {
	if !holds {
		panic(errors.New(broken))
	}
}

func (w *world) step(a *action) {
	w.steps, w.doing, w.idle = w.steps+1, a.name, false
	a.do(w)
	if w.trace != nil {
		head := &w.ledger.head
		w.trace("%3d %-18s time %d of %d, %v, claimed %v of %v; payer opened %v of %v; payee took %v, with %d debts; %d in flight",
			w.steps, a.name, w.ledger.now, head.Expiry.Unix(), head.Status, head.Claimed, head.Deposit,
			w.payer.rule.Opened, w.payer.rule.Signed(), w.payee.rule.Last.Voucher.Amount, len(w.payee.rule.Debts), len(w.network.queue))
	}
	w.check()
}

// repeat takes up to n steps, and stops after one that is idle.
func (w *world) repeat(a *action, n int) {
	for w.step(a); n > 1 && !w.idle; n-- {
		w.step(a)
	}
}

// run plays the seed's schedule, and returns the first guarantee that it breaks.
func (w *world) run(seed uint64) (err error) {
	defer func() {
		if broken := recover(); broken != nil { // a panic in a rule counts too
			err = fmt.Errorf("seed %d (window %d, %v cheats), step %d (%s): %v", seed, w.window, w.cheat, w.steps, w.doing, broken)
		}
	}()
	w.begin(seed)
	w.storm()
	if w.cheat == nobody {
		w.goOn()
	}
	w.settle()
	w.tally[steps] += int64(w.steps)
	w.tally[rounds] += int64(len(w.enclave.rounds))
	w.tally[vouchers] += int64(len(w.notary.signed))
	return nil
}

func (w *world) begin(seed uint64) {
	w.random = rand.New(rand.NewPCG(seed, 0))
	w.cheat = pick(w, []cheat{nobody, cheatingPayer, cheatingPayee})
	w.tally[honestSchedules+event(w.cheat)]++
	w.patient = w.oneIn(8)
	w.window = 1 + w.random.IntN(maxWindow)
	w.rate = chain.NewWei(w.random.Uint64N(12)) // may be free
	if w.cheat != cheatingPayer {
		w.payerCrashRate = pick(w, []int{0, 2, 10})
	}
	w.payeeCrashRate = pick(w, []int{0, 1, 5})
	w.payer.rule.Channel, w.payer.disk.rule.Channel = channelID, channelID

	l := &w.ledger
	l.head.payer, l.confirmed.payer = wallet, wallet
	open := transaction{call: callOpen, value: w.rate.Mul(w.random.Uint64N(pick(w, []uint64{8, 200}))), expiry: 3*margin + w.random.Int64N(6*margin)}
	if w.oneIn(8) {
		l.submit(open)
	} else {
		l.lastTopUp = open.value.Div(1 + w.random.Uint64N(4)) // as if this part came later
		w.execute(&l.head, open)
		l.confirmed = l.head
	}
	w.payeeLoads()
	w.reconnect()
}

// storm takes steps at random. Messages are delayed simply by not being picked.
func (w *world) storm() {
	deck := w.deck()
	for range w.random.IntN(maxTurns) {
		if a := pick(w, deck); a.burst {
			w.repeat(a, 1+w.random.IntN(2*w.window))
		} else {
			w.step(a)
		}
	}
}

// goOn stops the faults. An honest pair must then get a whole window and a
// round more through the same channel, unless it is stuck for good cause.
func (w *world) goOn() {
	w.calm, w.network.queue = true, nil
	w.ledger.submit(transaction{call: callTopUp, value: w.rate.Mul(8 * maxWindow * maxCycles)})
	w.ledger.submit(transaction{call: callExtend, expiry: w.ledger.now + 4*margin})
	for !w.ledger.quiet() {
		w.step(&mine)
	}
	w.step(&payeeWatches)
	if w.stuck(3 * margin) {
		return
	}
	w.step(&reconnect)
	goal := w.payer.results.read + w.window + 1
	for turn := 0; w.payer.results.read < goal; turn++ {
		w.require(turn < 4*maxWindow, "progress: an honest pair is stalled")
		w.repeat(&deliver, math.MaxInt)
		w.step(&payerWorks)
		w.repeat(&payeeWorks, math.MaxInt)
		w.require(w.payee.session == nil || w.payee.unsold == w.window, "progress: the payee leaves part of the window unused")
	}
	w.tally[recoveries]++
}

// settle ends the channel, by request or by expiry. A cheat goes on trying.
func (w *world) settle() {
	l := &w.ledger
	if w.oneIn(2) {
		w.step(&leave)
		w.repeat(&deliver, math.MaxInt)
	}
	lastTry := l.head.Expiry.Unix() - w.random.Int64N(4*margin)
	for l.confirmed.Status != chain.Closed || !l.quiet() {
		w.step(&mine)
		if l.head.Status == chain.Closed {
			continue
		}
		if l.now >= lastTry && w.oneIn(2) {
			for _, a := range lastTries[w.cheat] {
				w.step(a)
			}
		}
		if l.now+1 >= l.head.Expiry.Unix() {
			w.step(&refund)
		}
	}
	if w.cheat != cheatingPayer {
		w.step(&payerWatches)
		w.calm = true
		w.step(&payerWatches)
	}
	w.checkSettled()
}
