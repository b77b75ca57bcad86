package executor

import (
	"errors"
	"fmt"
)

// A cause goes with a refusal whose code would give the operator a wrong idea of
// what to change. It adds nothing to the text, and is not sent.
type cause int

const (
	causeMemory   cause = iota + 1 // with Unsupported
	causeUnready                   // with Busy
	causeCrowding                  // with Busy
	causeUnfit                     // with Busy
)

func (cause) Error() string { return "" }

func (c cause) of(refusal error) error { return fmt.Errorf("%w%w", refusal, c) }

// explain counts the cause of a refusal, if it has one.
func (t *tally) explain(refusal error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch why, _ := errors.AsType[cause](refusal); why {
	case causeMemory:
		t.totals.Starved++
	case causeUnready:
		t.totals.Unready++
	case causeCrowding:
		t.totals.Crowded++
	case causeUnfit:
		t.totals.Unfit++
	}
}

func (t *tally) proposed() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.totals.Proposals++
}
