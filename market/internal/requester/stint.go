package requester

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/program"
)

// A Stint is the work of one executor, or of two that agreed. A job that is
// checked keeps them, to take back what one that is caught has done.
type Stint struct {
	By      []peer.ID
	Done    Spans  // of a stateful program, one span
	Emitted uint64 // the job's output when it began
	Checked uint64 // cycles that were repeated
}

func (s Stint) has(executors []peer.ID) bool {
	return slices.ContainsFunc(s.By, func(id peer.ID) bool { return slices.Contains(executors, id) })
}

// noteStintLocked comes before a round is applied. A stateful job keeps the
// state in which a stint began as a checkpoint, named by its cycle.
func (l *ledger) noteStintLocked(p piece) {
	progress, worked := &l.job.Progress, Span{p.position, p.position + p.Done}
	if p.Checkpoint != nil || !l.pure() && p.Finished && p.Done == 0 { // work that ends no cycle must be undone too
		worked.End++
	}
	if worked.count() == 0 {
		return
	}
	i := slices.IndexFunc(progress.Stints, func(s Stint) bool {
		return slices.Equal(s.By, p.by) && (l.pure() || s.Done[0].End == p.position)
	})
	if i < 0 {
		i, progress.Stints = len(progress.Stints), append(progress.Stints, Stint{By: p.by, Emitted: progress.Emitted})
		if !l.pure() && l.side == nil && len(l.checkpoints) < maxKeptStarts {
			l.setCheckpointLocked(p.position, bytes.Clone(l.state))
		}
	}
	progress.Stints[i].Done = progress.Stints[i].Done.with(worked)
}

// handsOnLocked returns all who worked on some cycles.
func (l *ledger) handsOnLocked(cycles Span) (hands []peer.ID) {
	for _, s := range l.job.Progress.Stints {
		if s.Done.overlaps(cycles) {
			hands = append(hands, s.By...)
		}
	}
	slices.Sort(hands)
	return slices.Compact(hands)
}

func (l *ledger) countChecked(first, cycles uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	stints := l.job.Progress.Stints
	if i := slices.IndexFunc(stints, func(s Stint) bool { return s.Done.has(first) }); i >= 0 {
		stints[i].Checked += cycles
	}
}

// undoLocked takes back all that some executors have done, and all that was built on it.
// Nothing may be staged.
func (l *ledger) undoLocked(executors []peer.ID) error {
	clear(l.sessions)
	progress, undone := &l.job.Progress, Spans{}
	for _, s := range progress.Stints {
		if s.has(executors) {
			undone = undone.withAll(s.Done)
		}
	}
	if !l.pure() {
		undone = Spans{{l.goBackLocked(undone), math.MaxUint64}}
	}
	for _, key := range slices.Collect(maps.Keys(l.checkpoints)) {
		if undone.has(key) {
			l.setCheckpointLocked(key, nil)
		}
	}
	for i := range progress.Stints {
		progress.Stints[i].Done = progress.Stints[i].Done.without(undone)
	}
	progress.Stints = slices.DeleteFunc(progress.Stints, func(s Stint) bool { return len(s.Done) == 0 })
	progress.Done, l.undone = progress.Done.without(undone), append(l.undone, undone)
	if l.pure() {
		l.staged.Undone = undone
	}
	return nil
}

// goBackLocked returns to the last kept state before the tainted cycles, and gives its cycle.
func (l *ledger) goBackLocked(tainted Spans) (cycle uint64) {
	progress := &l.job.Progress
	for _, s := range progress.Stints {
		if first := s.Done[0].First; l.checkpoints[first] != nil && (len(tainted) == 0 || first <= tainted[0].First) {
			cycle, progress.Emitted = first, s.Emitted
		}
	}
	if state := l.checkpoints[cycle]; state != nil { // with none, no cycle was done
		l.replaceStateLocked(state)
	}
	progress.Finished, progress.Failure, progress.Session, l.doubt = false, "", [32]byte{}, doubt{}
	return cycle
}

func (l *ledger) replaceStateLocked(state []byte) {
	l.state, l.staged.Diffs, l.diffWeight = append(l.state[:0], state...), nil, math.MaxInt/2 // so that it is stored whole
}

// replaceLocked gives an item the outcome that this machine has found.
func (l *ledger) replaceLocked(item uint64, outcome program.Outcome) error {
	if err := l.sink.Outcome(item, outcome); err != nil {
		return fmt.Errorf("writing results: %w", err)
	}
	if err := cmp.Or(l.sink.Sync(), l.flushLocked()); err != nil {
		return err
	}
	one := Spans{{item, item + 1}}
	l.job.Progress.Done, l.staged.Undone = l.job.Progress.Done.without(one), one
	l.noteOutcomeLocked(item, outcome)
	l.job.Progress.Done = l.job.Progress.Done.withAll(one)
	l.changed.raise()
	return l.flushLocked()
}

// Checked returns how many cycles of a job's result have been computed twice.
func (j *Job) Checked() (cycles uint64) {
	if j.Options.Confirm {
		return j.Progress.Done.Count()
	}
	for _, s := range j.Progress.Stints {
		cycles += s.Checked
	}
	return cycles
}
