package executor

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// A tally counts what an executor does, and tells whoever watches.
type tally struct {
	watch func(Step) // may be nil
	log   *slog.Logger

	mu       sync.Mutex
	totals   Status
	sessions map[*Session]bool // under way; the tally alone touches their fields
}

func (t *tally) status() Status {
	t.mu.Lock()
	defer t.mu.Unlock()
	status := t.totals
	status.Refusals = maps.Clone(status.Refusals)
	for session := range t.sessions {
		status.Sessions = append(status.Sessions, *session)
	}
	slices.SortFunc(status.Sessions, func(a, b Session) int { return a.Began.Compare(b.Began) })
	return status
}

func (t *tally) refused(code protocol.Code) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.totals.Refusals == nil {
		t.totals.Refusals = map[protocol.Code]uint64{}
	}
	t.totals.Refusals[code]++
}

// trouble records a failure of our own, and reports whether it is news.
func (t *tally) trouble(doing string, err error) bool {
	err = fmt.Errorf("%s: %w", doing, err)
	t.mu.Lock()
	defer t.mu.Unlock()
	news := t.totals.Trouble == nil || t.totals.Trouble.Error() != err.Error() || time.Since(t.totals.TroubleAt) > time.Minute
	t.totals.Trouble, t.totals.TroubleAt = err, time.Now()
	return news
}

func (t *tally) begin(session *Session) {
	t.step(session, Step{Kind: Began}, func() {
		session.Began, t.sessions[session] = time.Now(), true
		t.totals.Served++
	})
}

func (t *tally) computed(session *Session, cycles uint64, took time.Duration) {
	t.step(session, Step{Kind: Computed, Cycles: cycles, Took: took}, func() {
		session.Rounds++
		session.Cycles += cycles
		t.totals.Rounds++
		t.totals.Cycles += cycles
	})
}

// worked counts enclave time, whether or not a round comes of it.
func (t *tally) worked(d time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.totals.EnclaveTime += d
}

// paid counts a voucher, also on a stream that only resumes a channel.
func (t *tally) paid(session *Session, amount chain.Wei) {
	t.step(session, Step{Kind: Paid, Amount: amount}, func() { session.Earned = session.Earned.Add(amount) })
}

func (t *tally) end(session *Session, unfinished bool) {
	if session.Began.IsZero() {
		return
	}
	t.step(session, Step{Kind: Ended, Unfinished: unfinished}, func() {
		delete(t.sessions, session)
		t.log.Info("session ended", "program", session.Program, "channel", session.Channel, "cycles", session.Cycles, "earned", session.Earned)
	})
}

func (t *tally) step(session *Session, step Step, count func()) {
	t.mu.Lock()
	count()
	step.Session = *session
	t.mu.Unlock()
	if t.watch != nil {
		t.watch(step)
	}
}
