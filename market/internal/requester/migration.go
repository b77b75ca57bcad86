package requester

import (
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
)

// A departure is work that an executor dropped and nobody has taken up yet.
type departure struct {
	executor peer.ID
	reason   string
	dropped  Span
	paused   bool // the executor only gave an item back, and may well take it again
}

// departed notes dropped work, so that its taking up is told as a migration.
func (l *ledger) departed(d departure) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.departures = slices.DeleteFunc(l.departures, func(other departure) bool { return other.paused && d.dropped.First == other.dropped.First })
	if !slices.ContainsFunc(l.departures, func(other departure) bool { return other.executor == d.executor && !other.paused }) {
		l.departures = append(l.departures, d)
	}
}

// creditLocked notes who computed some cycles, and whose place that took.
func (l *ledger) creditLocked(executor peer.ID, done Span) {
	progress := &l.root.job.Progress
	l.departures = slices.DeleteFunc(l.departures, func(d departure) bool {
		if l.pure() && !(Spans{d.dropped}).overlaps(done) {
			return false
		}
		if d.executor != executor {
			progress.Migrations++
			l.root.observer.Migrated(d.executor, executor, d.reason)
		}
		return true
	})
	if i := slices.Index(progress.Executors, executor); i < 0 || !l.pure() && i < len(progress.Executors)-1 {
		progress.Executors = append(slices.DeleteFunc(progress.Executors, func(id peer.ID) bool { return id == executor }), executor)
	}
}
