package requester

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market/internal/line"
)

// ErrBudget means that a job has spent its budget. It can resume with more.
var ErrBudget = errors.New("the budget is spent")

// errGas stops a job whose transactions are too far ahead of its work.
var errGas = errors.New("stopped to save gas: too many transactions have bought less than they cost")

// errOver tells a lane that the job needs nothing more of it.
var errOver = errors.New("nothing is left to do")

// Reasons to pass over an executor that decide how long to go on looking.
var (
	errUnreachable = errors.New("cannot be reached")
	errGone        = errors.New("has gone") // it worked on the job, and no longer has an offer
	errTooFar      = errors.New("over the limit")
)

// A NoExecutorError says why each executor that was found was passed over.
type NoExecutorError struct {
	Reasons []Reason
	Network error // what may have hidden others, or nil
}

// A Reason is why one executor was passed over.
type Reason struct {
	Executor peer.ID
	Err      error
}

func (e *NoExecutorError) Error() string {
	var b strings.Builder
	if len(e.Reasons) == 0 {
		b.WriteString("no executor was found")
	} else {
		b.WriteString("no executor can take the job")
	}
	if e.Network != nil {
		fmt.Fprintf(&b, " (%v)", e.Network)
	}
	for _, r := range e.Reasons {
		fmt.Fprintf(&b, "\n  %s: %s", r.Executor, text.Plain(r.Err.Error()))
	}
	return b.String()
}

func (e *NoExecutorError) anyBusy() bool {
	return slices.ContainsFunc(e.Reasons, func(r Reason) bool { return line.BlameOf(r.Err) == line.Busy })
}

func errStateTooLarge(size int, limit uint64) error {
	return fmt.Errorf("takes states of up to %d bytes, and this one has %d", limit, size)
}
