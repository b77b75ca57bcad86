package requester

import (
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
)

// absorb decrypts the rounds whose key has come, and adds them to the job if
// it has not bought them elsewhere meanwhile.
func (l *ledger) absorb(ch *Outgoing) error {
	results, err := l.open(ch)
	defer l.holdBack()
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.root.broken != nil {
		return l.root.broken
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
	if l.root.flushTimer.Reset(flushDelay); l.root.broken != nil {
		return l.root.broken
	}
	if err != nil {
		l.job.Progress.Session = [32]byte{}
		return line.Cheated.Errorf("was paid for a round that is of no use: %w", err)
	}
	if l.job.Over() {
		l.changed.raise()
	}
	return failed
}

// holdBack keeps a lane from running ahead of the checks on its work.
func (l *ledger) holdBack() {
	if l.side != nil {
		l.side.keepPace()
	}
	if l.root.checker != nil {
		l.root.checker.keepUp()
	}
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
	if ch.Job != l.job.ID || l.job.Over() || slices.Contains(l.root.job.Progress.Caught, ch.Executor) {
		return false
	}
	if l.pure() {
		// An earlier session may be the other side's, or have gone on from a checkpoint that was undone.
		onlyOwn := l.side != nil || l.job.Program.Kind == program.Map && len(progress.Caught) > 0
		return !progress.Done.has(ch.Position) && (!onlyOwn || l.sessions[ch.Keys.ID()])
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

// A piece is one round's result, with its place in the job and where it came from.
type piece struct {
	yield
	position uint64
	by       []peer.ID // who computed it
	author   []peer.ID // if not nil, those of them who answer for this round by itself
	start    *start    // of their session, if that is kept
}

func (l *ledger) advanceLocked(ch *Outgoing, results []yield) error {
	job, position := &l.root.job.Progress, ch.Position
	job.Gas.Receive(ch.Audit.Last)
	for _, result := range results {
		p := piece{yield: result, position: position, by: []peer.ID{ch.Executor}, start: l.start}
		if err := l.applyLocked(p); err != nil {
			return err
		}
		done := Span{position, position + result.Done}
		if result.Checkpoint != nil {
			l.pauseLocked(ch.Executor, done, result.Checkpoint)
		} else {
			l.creditLocked(ch.Executor, done)
		}
		position, job.Rounds = done.End, job.Rounds+1
		if l.side == nil {
			l.observer.Round(ch.Executor, job.Done.Count(), l.spent)
		} else if err := l.side.seeLocked(p); err != nil {
			return err
		}
	}
	return nil
}

// applyLocked moves the job on by a round whose output has been delivered.
func (l *ledger) applyLocked(p piece) error {
	applied := func() {}
	if l.job.Options.Check > 0 || l.side != nil {
		l.noteStintLocked(p)
	}
	if l.job.Options.Check > 0 && l.side == nil {
		applied = l.checker.sampleLocked(p)
	}
	if len(p.Diff) > 0 {
		state, err := enclave.Apply(l.state, p.Diff)
		if err != nil {
			return err
		}
		l.state, l.staged.Diffs = state, append(l.staged.Diffs, p.Diff)
	}
	for i, outcome := range p.Outcomes {
		l.noteOutcomeLocked(p.position+uint64(i), outcome)
	}
	progress := &l.job.Progress
	progress.Done = progress.Done.with(Span{p.position, p.position + p.Done})
	progress.Emitted += p.emitted()
	progress.Finished = p.Finished && !l.pure()
	applied()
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
	if l.side != nil {
		delete(l.side.other().items, item) // or that side would wait for this one's
		l.root.changed.raise()
	}
	for _, each := range []*ledger{l.root, l} {
		if each.job.Progress.Done.has(item) {
			continue
		}
		outcome := program.Outcome{Status: 1, Detail: why}
		err := each.sink.Outcome(item, outcome)
		if err == nil && each.job.Options.Check > 0 {
			err = each.sink.Sync() // it may replace an outcome that was undone
		}
		if err != nil {
			return fmt.Errorf("writing results: %w", err)
		}
		each.noteOutcomeLocked(item, outcome)
		each.job.Progress.Done = each.job.Progress.Done.with(Span{item, item + 1})
		each.changed.raise()
	}
	return nil
}
