package market

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
)

// A run is one process's turn at a job. Its lanes share it.
type run struct {
	*Requester
	observer Observer
	lanes    int
	picker   picker

	mu      sync.Mutex
	job     *Job // only its Progress changes
	work    Work
	spent   chain.Wei
	clock   clock
	changed chan struct{} // closed, and replaced, when there may be work or an end

	employed map[peer.ID]*purchase
	setbacks setbacks

	// What is known and not yet written. An opened round waits here for the
	// next voucher, so that a round costs one synced write and not two.
	staged     Entry
	flushTimer *time.Timer
	diffWeight int   // of the diffs stored since the state was
	broken     error // the first failure of the book or the sink
}

func newRun(q *Requester, job *Job, work Work, observer Observer) *run {
	r := &run{
		Requester: q, observer: observer, lanes: 1, job: job, work: work,
		clock: clock{since: time.Now()}, picker: newPicker(), changed: make(chan struct{}),
		employed: map[peer.ID]*purchase{}, setbacks: newSetbacks(),
	}
	if !r.pure() {
		if n := len(job.Progress.Executors); n > 0 {
			r.setbacks.departures = []departure{{executor: job.Progress.Executors[n-1], reason: "the job was resumed without it"}}
		}
	} else if job.Options.Executor == "" {
		r.lanes = int(max(1, min(uint64(job.Options.Parallel), job.Cycles-job.Progress.Done.Count())))
	}
	r.flushTimer = time.AfterFunc(time.Hour, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if len(r.staged.Channels) > 0 {
			_ = r.flushLocked() // kept in r.broken, which stops the next voucher
		}
	})
	return r
}

func (r *run) pure() bool { return r.job.Program.Kind.Pure() }

func (r *run) failed() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.broken
}

func (r *run) over() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.job.Over()
}

func (r *run) emitted() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.job.Progress.Emitted
}

// left returns the cycles still to buy, and the money spent.
func (r *run) left() (cycles uint64, spent chain.Wei) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.job.Cycles - r.job.Progress.Done.Count(), r.spent
}

func (r *run) announceLocked() {
	close(r.changed)
	r.changed = make(chan struct{})
}

func (r *run) stageLocked(ch *Outgoing) {
	r.staged.Channels = append(slices.DeleteFunc(r.staged.Channels, func(other Outgoing) bool {
		return other.Channel == ch.Channel
	}), *ch)
}

// save writes a channel, with all that is staged.
func (r *run) save(ch *Outgoing) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stageLocked(ch)
	return r.flushLocked()
}

// spend writes a channel whose new voucher costs price, if the budget allows.
func (r *run) spend(ch *Outgoing, price chain.Wei) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.job.Options.budgetLeft(r.spent).Less(price) {
		return r.budgetErrorLocked()
	}
	r.stageLocked(ch)
	if err := r.flushLocked(); err != nil {
		return err
	}
	r.spent = r.spent.Add(price)
	return nil
}

func (r *run) budgetErrorLocked() error {
	return fmt.Errorf("%w: %s of %s went on %d cycles", ErrBudget, r.spent, r.job.Options.Budget, r.job.Progress.Done.Count())
}

// recount rereads what has been spent: a voucher that was counted may since
// have become unclaimable.
func (r *run) recount() (err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.spent, err = r.Book.Spent(r.job.ID)
	return err
}

func (r *run) flushLocked() error {
	r.flushTimer.Stop()
	if r.broken != nil {
		return r.broken
	}
	r.clock.tick(&r.job.Progress)
	for _, p := range r.employed {
		p.countTraffic(&r.job.Progress)
	}
	entry := r.staged
	entry.Job = r.job
	// Store the state anew once replaying its diffs would cost more. Even a
	// tiny diff has a weight, since applying it may move the whole state.
	for _, diff := range entry.Diffs {
		r.diffWeight += max(len(diff), len(r.work.State)>>10, 256)
	}
	if r.diffWeight > max(len(r.work.State), 1<<20) {
		entry.State, entry.Diffs, r.diffWeight = r.work.State, nil, 0
		if entry.State == nil {
			entry.State = []byte{}
		}
	}
	r.staged, r.broken = Entry{}, r.Book.Write(entry)
	return r.broken
}
