package executor

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

var (
	errHalt      = errors.New("new terms are needed")
	errStopped   = errors.New("stopped")
	errTimeLimit = errors.New("time limit")
	errArrears   = protocol.Refuse{Code: protocol.TimedOut, Detail: "the channel has paid too little for the enclave's time"}
)

// A worker drives one session's enclave. While it runs, its sale touches only
// its atomic fields. A nil worker is one that never runs.
type worker struct {
	config  *Config
	life    context.Context
	modules *moduleCache
	account *account
	send    func(protocol.Message) error
	count   func(cycles uint64, took time.Duration)

	process *enclave.Process
	program program.ID
	module  []byte // nil if the enclave has it compiled, or it has not come yet
	terms   protocol.Terms
	meter   tariff.Meter
	sold    uint64 // cycles in this session

	pieces chan []byte // of a shipment, from the sale, which alone touches this field

	watch     stopwatch
	loading   atomic.Bool
	size      atomic.Uint64 // cycles a round
	computing atomic.Bool   // the task's final round is still to come

	held    atomic.Int64 // bytes of a module, a task and its pieces that the host has for it
	starved atomic.Bool  // its enclave was killed for passing its share of memory
	ungauge func()

	done    chan struct{} // closed when it stops; nil unless it runs
	outcome error
}

func (w *worker) running() bool { return w.stopped() != nil }

func (w *worker) inTask() bool { return w != nil && w.computing.Load() }

// stopped tells when wait would not block.
func (w *worker) stopped() <-chan struct{} {
	if w == nil {
		return nil
	}
	return w.done
}

// wait returns why a running worker stopped short of its task's end, if it did.
func (w *worker) wait() error {
	if !w.running() {
		return nil
	}
	<-w.done
	w.done = nil
	return w.outcome
}

func (w *worker) begin(requesterKey [32]byte) (enclave.Greeting, error) {
	ctx, cancel := context.WithTimeout(w.life, line.AcceptLimit)
	defer cancel()
	greeting, err := w.process.Begin(ctx, requesterKey, w.program)
	return greeting, w.explain(err)
}

// start computes a new task, or with nil goes on with a halted one.
func (w *worker) start(task *protocol.Task) {
	if task != nil {
		w.size.Store(task.Round)
		w.computing.Store(true)
	}
	load := w.load
	if task != nil && w.program.Kind.Sealed() {
		pieces := make(chan []byte, protocol.PieceWindow)
		w.pieces, load = pieces, func(task protocol.Task) error { return w.loadShipment(task, pieces) }
	}
	done := make(chan struct{})
	w.done = done
	go func() {
		defer close(done)
		var err error
		if task != nil {
			w.loading.Store(true)
			err = load(*task)
			w.loading.Store(false)
			task = nil // the enclave has it now
		}
		for terms := w.terms.Hash(); err == nil && w.computing.Load(); {
			err = w.computeRound(terms)
		}
		if w.outcome = err; errors.Is(err, errStopped) {
			w.outcome = nil
		}
	}()
}

// computeRound runs a round to its end even if the stream breaks meanwhile:
// an honest requester will come back for it, and another owes for it.
func (w *worker) computeRound(terms [32]byte) error {
	cycles, allowance, err := w.awaitTurn()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeoutCause(w.life, w.config.Policy.RoundTimeout, errTimeLimit)
	defer cancel()
	w.watch.start()
	round, key, err := w.run(ctx, terms, cycles)
	took := w.watch.stop()
	if err != nil {
		return w.explain(err)
	}
	bill := w.bill(round.Billed(), allowance)
	price := bill.Price(w.meter.Rate())
	w.account.computed(chain.Debt{Session: w.terms.SessionKey, Price: price, Key: key}, round, took)
	w.computing.Store(!round.Final) // after the debt, so that no task can come between them
	w.meter.Add(round.Billed(), took)
	w.sold += round.Billed()
	w.count(round.Done, took)
	if !bill.Time.IsZero() {
		_ = w.send(protocol.Bill{Price: price.Big()}) // if it fails, so does the round
	}
	if w.send(protocol.Round(round)) != nil {
		return errStopped // the reader reports why
	}
	if w.account.history.arrears.Sinking() { // though the round has carried all that it could
		return errArrears
	}
	return nil
}

// fee returns what the next round on an account must carry.
func (w *worker) fee(a *account) chain.Wei {
	if payee := a.standing(); len(payee.Debts) > 0 || !payee.Last.Voucher.Amount.IsZero() {
		return chain.Wei{}
	}
	return tariff.FeeOf(w.terms.Deal)
}

// firstBill returns the least that a new channel's first round costs.
func (w *worker) firstBill() chain.Wei { return w.meter.Wanted().Add(tariff.FeeOf(w.terms.Deal)) }

// bill prices a round, within what the deal and the deposit allow.
func (w *worker) bill(cycles uint64, allowance chain.Wei) tariff.Item {
	rate, item := w.meter.Rate(), tariff.Item{Cycles: cycles, Fee: w.fee(w.account)}
	most := tariff.CeilingOf(w.terms.Deal, rate).Sub(rate).Mul(cycles).Min(allowance.Sub(item.Price(rate)))
	item.Time = w.account.history.arrears.Charge(rate.Mul(cycles), most)
	return item
}

// run leaves a command half of the time limit in which to save its state.
func (w *worker) run(ctx context.Context, terms [32]byte, cycles uint64) (enclave.Round, [32]byte, error) {
	if w.program.Kind.Sealed() {
		return w.process.RunWithin(ctx, terms, cycles, w.config.Policy.RoundTimeout/2)
	}
	return w.process.Run(ctx, terms, cycles)
}

// awaitTurn waits for room in the window, and returns the next round's size and
// the most that it may cost.
func (w *worker) awaitTurn() (cycles uint64, allowance chain.Wei, err error) {
	deal, rate := w.terms.Deal, w.meter.Rate()
	if rests := w.config.Hooks.Rests; rests != nil && rests(w.sold) {
		deal.Window = 0
	}
	allowance, err = w.account.awaitRoom(w.terms.SessionKey, deal)
	affordable := allowance.Sub(w.fee(w.account)).Buys(rate)
	switch {
	case errors.Is(err, errStopped):
	case errors.Is(err, chain.ErrExpiring):
		err = errHalt
	case err != nil:
		err = refuse(protocol.BadChannel, err)
	case w.sold >= deal.Cycles:
		err = refuse(protocol.Violation, errors.New("the task has more cycles than the deal"))
	case affordable == 0, w.meter.Wanted() != rate:
		err = errHalt
	}
	return min(w.size.Load(), deal.Round, deal.Cycles-w.sold, affordable), allowance, err
}

// explain turns an enclave's error into what the requester is told.
func (w *worker) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case w.starved.Load(), errors.Is(err, program.ErrHostMemory):
		return w.config.Policy.lacksMemory()
	case errors.Is(err, errTimeLimit):
		return refuse(protocol.RoundTimedOut, fmt.Errorf("the program ran past this executor's limit of %s a round", w.config.Policy.RoundTimeout))
	case errors.Is(err, errLoadLimit):
		return refuse(protocol.Rejected, errLoadLimit)
	case errors.Is(err, enclave.ErrRejected):
		return refuse(protocol.Rejected, err)
	case w.life.Err() != nil:
		return errStopped
	}
	w.config.Log.Warn("an enclave died", "error", err)
	return protocol.Refuse{Code: protocol.EnclaveDied}
}
