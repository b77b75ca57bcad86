package requester

import (
	"fmt"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
)

// absorb decrypts the rounds whose key has come, and adds them to the job if
// it has not bought them elsewhere meanwhile.
func (l *ledger) absorb(ch *Outgoing) error {
	results, err := l.open(ch)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.broken != nil {
		return l.broken
	}
	var failed error
	if err == nil && l.needsLocked(ch) {
		last := results[len(results)-1]
		delivered, sinkErr := l.deliverLocked(ch.Position, results)
		if sinkErr != nil {
			// Keep the key: a later run can deliver these rounds without paying again.
			_ = l.saveLocked(ch)
			l.broken = fmt.Errorf("writing results: %w", sinkErr)
			return l.broken
		}
		if err = l.advanceLocked(ch, results); err == nil && last.Failure != "" {
			failed = l.noteFailureLocked(ch, last.Failure)
		}
		if delivered {
			defer func() { _ = l.flushLocked() }() // so that a crash can hardly repeat them on a stream
		}
	}
	for _, round := range ch.Rounds {
		ch.Position += round.Done
	}
	ch.Rounds, ch.Key = nil, nil
	l.stageLocked(ch)
	l.flushTimer.Reset(flushDelay)
	if err != nil {
		l.job.Progress.Session = [32]byte{}
		return line.Cheated.Errorf("was paid for a round that is of no use: %w", err)
	}
	if l.job.Over() {
		l.changed.raise()
	}
	return failed
}

func (l *ledger) open(ch *Outgoing) ([]yield, error) {
	results, err := ch.Keys.Open(ch.Rounds, *ch.Key)
	if err != nil {
		return nil, err
	}
	return yieldsOf(l.job.Program.Kind, results)
}

func (l *ledger) pure() bool { return l.job.Program.Kind.Pure() }

// needs reports whether a channel's next rounds would move the job on.
func (l *ledger) needs(ch *Outgoing) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.needsLocked(ch)
}

func (l *ledger) needsLocked(ch *Outgoing) bool {
	progress := &l.job.Progress
	if ch.Job != l.job.ID || l.job.Over() {
		return false
	}
	if l.pure() {
		return !progress.Done.has(ch.Position)
	}
	return progress.Session == ch.Keys.ID() && progress.Done.Count() == ch.Position
}

// deliverLocked gives the sink what is new in results, and reports whether there was any.
func (l *ledger) deliverLocked(position uint64, results []yield) (delivered bool, err error) {
	offset := l.job.Progress.Emitted
	for _, result := range results {
		for _, r := range result.remarks {
			if delivered = true; r.stderr {
				_, _ = l.stderr.Write(r.data) // no reason to stop a job
				continue
			}
			if err := l.sink.Emit(offset, r.data); err != nil {
				return false, err
			}
			offset += uint64(len(r.data))
		}
		for i, outcome := range result.Outcomes {
			if item := position + uint64(i); !l.job.Progress.Done.has(item) {
				if err := l.sink.Outcome(item, outcome); err != nil {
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
	return true, l.sink.Sync()
}

func (l *ledger) advanceLocked(ch *Outgoing, results []yield) error {
	progress, executor, position := &l.job.Progress, ch.Executor, ch.Position
	progress.Gas.Receive(ch.Audit.Last)
	for _, result := range results {
		if len(result.Diff) > 0 {
			state, err := enclave.Apply(l.state, result.Diff)
			if err != nil {
				return err
			}
			l.state, l.staged.Diffs = state, append(l.staged.Diffs, result.Diff)
		}
		for i, outcome := range result.Outcomes {
			l.noteOutcomeLocked(position+uint64(i), outcome)
		}
		done := Span{position, position + result.Done}
		if result.Checkpoint != nil {
			l.pauseLocked(executor, done, result.Checkpoint)
		} else {
			l.creditLocked(executor, done)
		}
		position, progress.Done = done.End, progress.Done.with(done)
		progress.Emitted += result.emitted()
		progress.Finished = result.Finished && !l.pure()
		progress.Rounds++
		l.observer.Round(executor, progress.Done.Count(), l.spent)
	}
	return nil
}

func (l *ledger) noteOutcomeLocked(item uint64, outcome program.Outcome) {
	l.setCheckpointLocked(item, nil)
	if outcome.Status != 0 && !l.job.Progress.Done.has(item) {
		l.staged.Failures = append(l.staged.Failures, Failure{Item: item, Status: outcome.Status, Detail: outcome.Detail})
	}
}

// giveUp fails an item that no enclave will be paid for.
func (l *ledger) giveUp(item uint64, why string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	outcome := program.Outcome{Status: 1, Detail: why}
	if err := l.sink.Outcome(item, outcome); err != nil {
		return fmt.Errorf("writing results: %w", err)
	}
	l.noteOutcomeLocked(item, outcome)
	l.job.Progress.Done = l.job.Progress.Done.with(Span{item, item + 1})
	l.changed.raise()
	return nil
}
