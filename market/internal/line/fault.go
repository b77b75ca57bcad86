package line

import (
	"errors"
	"fmt"
	"strings"

	"github.com/airtnt/airtnt/protocol"
)

// Blame is the way in which an executor has failed, mildest first.
type Blame int

// The ways to fail.
const (
	Ours     Blame = iota // it has not: the error, if any, is the requester's own
	Busy                  // will do later
	Left                  // went away in good order
	Declined              // will not do for this job
	Lost                  // vanished, froze or broke
	Cheated               // broke the protocol
)

// A fault is an error that is an executor's doing, so that another may do
// better. Any other error stops the job.
type fault struct {
	blame Blame
	err   error
}

func (f fault) Error() string { return f.err.Error() }
func (f fault) Unwrap() error { return f.err }

// For blames an executor for err.
func (b Blame) For(err error) error { return fault{b, err} }

// Errorf blames an executor, in words that follow its name.
func (b Blame) Errorf(format string, args ...any) error { return b.For(fmt.Errorf(format, args...)) }

// BlameOf returns whose fault an error is.
func BlameOf(err error) Blame {
	f, _ := errors.AsType[fault](err)
	return f.blame
}

// Refusal returns the code of the refusal in err, or zero.
func Refusal(err error) protocol.Code {
	refusal, _ := errors.AsType[protocol.Refuse](err)
	return refusal.Code
}

// IsSilence reports whether calling the executor again would only mean waiting again.
func IsSilence(err error) bool { return errors.Is(err, protocol.ErrSilent) }

// OutOfTurn describes a message that the protocol does not allow where it came.
func OutOfTurn(m protocol.Message) error {
	return fmt.Errorf("sent %s out of turn", strings.TrimPrefix(fmt.Sprintf("%T", m), "protocol."))
}

// judge blames the error with which a job stream ended.
func judge(err error) error {
	switch Refusal(err) {
	case protocol.Busy:
		return Busy.For(err)
	case protocol.Leaving, protocol.RoundTimedOut, protocol.Rejected, protocol.TimedOut, protocol.InDebt:
		return Left.For(err)
	case protocol.Unsupported, protocol.NoDeal:
		return Declined.For(err)
	}
	if errors.Is(err, protocol.ErrMalformed) {
		return Cheated.For(err)
	}
	return Lost.For(err)
}
