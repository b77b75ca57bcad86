package market

import (
	"errors"
	"fmt"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/protocol"
)

// ErrBudget means that a job has spent its budget. It can resume with more.
var ErrBudget = errors.New("the budget is spent")

var errUnreachable = errors.New("cannot be reached")

// A lateError is about an executor that is there, but did not do its part in time.
type lateError string

func (e lateError) Error() string { return string(e) }

// isSilence reports whether calling the executor again would only mean waiting again.
func isSilence(err error) bool { return errors.Is(err, protocol.ErrSilent) }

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

// A fault is an error that is an executor's doing, so that another may do
// better. Any other error is the requester's own, and stops the job.
type fault struct {
	blame blame
	err   error
}

type blame int

const (
	busy     blame = iota // will do later
	left                  // went away in good order
	declined              // will not do for this job
	lost                  // vanished, froze or broke
	cheated               // broke the protocol
)

func (f fault) Error() string { return f.err.Error() }
func (f fault) Unwrap() error { return f.err }

func blameOf(err error) (blame, bool) {
	var f fault
	ok := errors.As(err, &f)
	return f.blame, ok
}

func refusalCode(err error) protocol.Code {
	var refusal protocol.Refuse
	errors.As(err, &refusal)
	return refusal.Code
}

// streamFault judges the error with which a job stream ended.
func streamFault(err error) error {
	switch refusalCode(err) {
	case protocol.Busy:
		return fault{busy, err}
	case protocol.Leaving, protocol.RoundTimedOut, protocol.Rejected, protocol.TimedOut, protocol.InDebt:
		return fault{left, err}
	case protocol.Unsupported, protocol.NoDeal:
		return fault{declined, err}
	}
	if errors.Is(err, protocol.ErrMalformed) {
		return fault{cheated, err}
	}
	return fault{lost, err}
}

func outOfTurn(m protocol.Message) error {
	return fmt.Errorf("sent %s out of turn", strings.TrimPrefix(fmt.Sprintf("%T", m), "protocol."))
}
