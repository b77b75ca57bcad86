package market

import (
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
)

// absorb decrypts the rounds whose key has come, and adds them to the job if
// it has not bought them elsewhere meanwhile.
func (r *run) absorb(ch *Outgoing) error {
	results, err := ch.Keys.Open(ch.Rounds, *ch.Key)
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.broken != nil {
		return r.broken
	}
	if err == nil && r.needsLocked(ch) {
		delivered, sinkErr := r.deliverLocked(ch.Position, results)
		if sinkErr != nil {
			// Keep the key: a later run can deliver these rounds without paying again.
			r.stageLocked(ch)
			_ = r.flushLocked()
			r.broken = fmt.Errorf("writing results: %w", sinkErr)
			return r.broken
		}
		err = r.advanceLocked(ch.Executor, ch.Position, results)
		if delivered {
			defer func() { _ = r.flushLocked() }() // so that a crash can hardly repeat them on a stream
		}
	}
	for _, round := range ch.Rounds {
		ch.Position += round.Done
	}
	ch.Rounds, ch.Key = nil, nil
	r.stageLocked(ch)
	r.flushTimer.Reset(flushDelay)
	if err != nil {
		r.job.Progress.Session = [32]byte{}
		return fault{cheated, fmt.Errorf("was paid for a round that is of no use: %w", err)}
	}
	return nil
}

// needsLocked reports whether a channel's next rounds would move the job on.
func (r *run) needsLocked(ch *Outgoing) bool {
	progress := &r.job.Progress
	if ch.Job != r.job.ID || r.job.Over() {
		return false
	}
	if r.pure() {
		return !progress.Done.has(ch.Position)
	}
	return progress.Session == ch.Keys.ID() && progress.Done.Count() == ch.Position
}

// deliverLocked gives the sink what is new in results, and reports whether there was any.
func (r *run) deliverLocked(position uint64, results []enclave.Result) (delivered bool, err error) {
	offset := r.job.Progress.Emitted
	for _, result := range results {
		if len(result.Output) > 0 {
			if err := r.work.Sink.Emit(offset, result.Output); err != nil {
				return false, err
			}
			offset, delivered = offset+uint64(len(result.Output)), true
		}
		for i, outcome := range result.Outcomes {
			if item := position + uint64(i); !r.job.Progress.Done.has(item) {
				if err := r.work.Sink.Outcome(item, outcome); err != nil {
					return false, err
				}
				delivered = true
			}
		}
		position += result.Done
	}
	if !delivered {
		return false, nil
	}
	return true, r.work.Sink.Sync()
}

func (r *run) advanceLocked(executor peer.ID, position uint64, results []enclave.Result) error {
	progress := &r.job.Progress
	for _, result := range results {
		if len(result.Diff) > 0 {
			state, err := enclave.Apply(r.work.State, result.Diff)
			if err != nil {
				return err
			}
			r.work.State, r.staged.Diffs = state, append(r.staged.Diffs, result.Diff)
		}
		for i, outcome := range result.Outcomes {
			r.noteOutcomeLocked(position+uint64(i), outcome)
		}
		done := Span{position, position + result.Done}
		r.creditLocked(executor, done)
		position, progress.Done = done.End, progress.Done.with(done)
		progress.Emitted += uint64(len(result.Output))
		progress.Finished = result.Finished && !r.pure()
		progress.Failure = result.Failure
		progress.Rounds++
		r.observer.Round(executor, progress.Done.Count(), r.spent)
	}
	if r.job.Over() {
		r.announceLocked()
	}
	return nil
}

func (r *run) noteOutcomeLocked(item uint64, outcome program.Outcome) {
	if outcome.Status != 0 && !r.job.Progress.Done.has(item) {
		r.staged.Failures = append(r.staged.Failures, Failure{Item: item, Status: outcome.Status, Detail: outcome.Detail})
	}
}

// creditLocked notes who computed some cycles, and whose place that took.
func (r *run) creditLocked(executor peer.ID, done Span) {
	progress := &r.job.Progress
	r.setbacks.departures = slices.DeleteFunc(r.setbacks.departures, func(d departure) bool {
		if r.pure() && !(Spans{d.dropped}).overlaps(done) {
			return false
		}
		if d.executor != executor {
			progress.Migrations++
			r.observer.Migrated(d.executor, executor, d.reason)
		}
		return true
	})
	if i := slices.Index(progress.Executors, executor); i < 0 || !r.pure() && i < len(progress.Executors)-1 {
		progress.Executors = append(slices.DeleteFunc(progress.Executors, func(id peer.ID) bool { return id == executor }), executor)
	}
}

// giveUpLocked fails an item that no enclave will be paid for.
func (r *run) giveUpLocked(item uint64, why string) error {
	outcome := program.Outcome{Status: 1, Detail: why}
	if err := r.work.Sink.Outcome(item, outcome); err != nil {
		return fmt.Errorf("writing results: %w", err)
	}
	r.noteOutcomeLocked(item, outcome)
	r.job.Progress.Done = r.job.Progress.Done.with(Span{item, item + 1})
	r.announceLocked()
	return nil
}
