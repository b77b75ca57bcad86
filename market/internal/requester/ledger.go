package requester

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/tariff"
)

// A ledger holds what a job has come to, and writes it to the book.
type ledger struct {
	book    Book
	changed signal // there may be work, or an end
	// root is the job's own ledger, which has the money and the book. It is this
	// one, but for a side of a job that is confirmed.
	root    *ledger
	side    *side
	checker *checker // the root's, if the job is checked

	mu          *sync.Mutex // the root's
	job         *Job        // only its Progress changes
	state       []byte
	spent       chain.Wei
	checkpoints map[uint64][]byte
	sink        Sink
	stderr      io.Writer
	observer    Observer
	unsealed    func(peer.ID)
	exposed     []peer.ID // those that it has been told of
	meters      meters
	departures  []departure
	doubt       doubt
	start       *start            // of the last task, if that is kept
	undone      []Spans           // by each verdict so far
	sessions    map[[32]byte]bool // that it has given tasks since the last of them

	// What is known and not yet written. An opened round waits here for the
	// next voucher, so that a round costs one synced write and not two.
	staged     Entry
	flushTimer *time.Timer
	diffWeight int   // of the diffs stored since the state was
	broken     error // the first failure of the book or the sink
}

func newLedger(book Book, job *Job, work Work, observer Observer) *ledger {
	l := &ledger{
		book: book, job: job, state: work.State, checkpoints: work.Checkpoints, meters: newMeters(), mu: new(sync.Mutex),
		sink: work.Sink, stderr: cmp.Or(work.Stderr, io.Discard), observer: observer, unsealed: work.Unsealed, sessions: map[[32]byte]bool{},
	}
	if l.root = l; l.checkpoints == nil {
		l.checkpoints = map[uint64][]byte{}
	}
	if n := len(job.Progress.Executors); n > 0 && !job.Program.Kind.Pure() {
		l.departures = []departure{{executor: job.Progress.Executors[n-1], reason: "the job was resumed without it"}}
	}
	l.flushTimer = time.AfterFunc(time.Hour, func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		if len(l.staged.Channels) > 0 {
			_ = l.flushLocked() // kept in l.broken, which stops the next voucher
		}
	})
	return l
}

// close writes what is staged, and returns the state.
func (l *ledger) close() ([]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.state, l.flushLocked()
}

// A view is the job at one moment.
type view struct {
	over     bool
	done     Spans
	hung     Spans
	left     uint64 // cycles
	pauses   uint64 // cycles that paused items may bill beyond those
	doubted  uint64 // the cycles from here in which the program is said to fail
	failedOn []peer.ID
	caught   []peer.ID
	emitted  uint64
	executed time.Duration
	state    []byte // only the lane that works on it may look past its length
	purse    tariff.Purse
	broken   error
}

func (l *ledger) view() view {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.root.meters.read(&l.root.job.Progress)
	return l.viewLocked()
}

func (l *ledger) viewLocked() view {
	p, o := &l.job.Progress, &l.job.Options
	return view{
		over: l.job.Over(), done: p.Done, left: l.job.Cycles - p.Done.Count(), emitted: p.Emitted, executed: l.root.job.Progress.Execute,
		hung: p.Hung, doubted: l.doubt.end - min(l.doubt.end, p.Done.Count()), failedOn: slices.Clone(p.FailedOn),
		pauses: l.pausesLocked(), state: l.state, purse: tariff.Purse{Budget: o.Budget, MaxRate: o.MaxRate, MaxFee: o.MaxFee, Spent: l.root.spent},
		broken: l.root.broken, caught: l.root.job.Progress.Caught,
	}
}

func (v view) budgetError() error {
	return fmt.Errorf("%w: %s of %s went on %d cycles", ErrBudget, v.purse.Spent.Brief(), v.purse.Budget.Brief(), v.done.Count())
}

// waiting tells the observer why no executor can be used for now.
func (l *ledger) waiting(why error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.root.observer.Waiting(why)
}

// exposeTo tells, once for each, of an executor that gets the module unsealed.
func (l *ledger) exposeTo(executor peer.ID) {
	l = l.root
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.unsealed != nil && !slices.Contains(l.exposed, executor) {
		l.exposed = append(l.exposed, executor)
		l.unsealed(executor)
	}
}

// attested notes how an executor's enclave is attested.
func (l *ledger) attested(simulated bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	p := &l.root.job.Progress
	unknown := p.Rounds > 0 && !p.Simulated && !p.Hardware // its earlier rounds were stored in format 1
	p.Simulated, p.Hardware = p.Simulated || simulated || unknown, p.Hardware || !simulated
}

// save writes a channel, with all that is staged.
func (l *ledger) save(ch *Outgoing) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.saveLocked(ch)
}

// assign writes a channel whose session has been given a task. From then on
// only that session's diffs fit the state.
func (l *ledger) assign(ch *Outgoing) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sessions[ch.Keys.ID()] = true
	if l.job.Progress.Session = ch.Keys.ID(); l.root.checker != nil && l.job.Program.Kind == program.Wasm {
		l.start = &start{state: slices.Clone(l.state), cycle: ch.Position}
	}
	return l.saveLocked(ch)
}

// spend writes a channel whose new voucher costs price, if the budget allows.
func (l *ledger) spend(ch *Outgoing, price chain.Wei) error {
	l = l.root
	l.mu.Lock()
	defer l.mu.Unlock()
	if v := l.viewLocked(); v.purse.Left().Less(price) {
		return v.budgetError()
	}
	if err := l.saveLocked(ch); err != nil {
		return err
	}
	l.spent = l.spent.Add(price)
	return nil
}

// transact writes a channel for which a transaction is about to be sent, if
// the job's bound on gas allows one more.
func (l *ledger) transact(ch *Outgoing, cost chain.Wei, lanes int) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.root.job.Progress.Gas.Send(cost, lanes) {
		return errGas
	}
	return l.saveLocked(ch)
}

// forgiveGas lets a job that its bound on gas has stopped begin anew. Resuming
// it is then its owner's choice, which no executor can make for them.
func (l *ledger) forgiveGas() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.root.job.Progress.Gas = tariff.Gas{}
}

// recount rereads what has been spent: a voucher that was counted may since
// have become unclaimable.
func (l *ledger) recount() (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.root.spent, err = l.root.book.Spent(l.job.ID)
	return err
}

func (l *ledger) stageLocked(ch *Outgoing) {
	l = l.root
	l.staged.Channels = append(slices.DeleteFunc(l.staged.Channels, func(other Outgoing) bool {
		return other.Channel == ch.Channel
	}), *ch)
}

func (l *ledger) saveLocked(ch *Outgoing) error {
	l.stageLocked(ch)
	return l.flushLocked()
}

func (l *ledger) flushLocked() error {
	if l.side != nil {
		l.staged = Entry{} // what a side has come to is not stored
		return l.root.flushLocked()
	}
	l.flushTimer.Stop()
	if l.broken != nil {
		return l.broken
	}
	l.meters.read(&l.job.Progress)
	entry := l.staged
	entry.Job = l.job
	// Store the state anew once replaying its diffs would cost more. Even a
	// tiny diff has a weight, since applying it may move the whole state.
	for _, diff := range entry.Diffs {
		l.diffWeight += max(len(diff), len(l.state)>>10, 256)
	}
	if l.diffWeight > max(len(l.state), 1<<20) {
		entry.State, entry.Diffs, l.diffWeight = l.state, nil, 0
		if entry.State == nil {
			entry.State = []byte{}
		}
	}
	l.staged, l.broken = Entry{}, l.book.Write(entry)
	return l.broken
}
