package requester

import (
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market/internal/line"
)

// A doubt is a failure of the program that one enclave has signed. Its host may
// have caused it, by a larger round than was asked for, so another executor is
// given just the cycles in which the program must fail if it is true.
type doubt struct {
	executor peer.ID
	failure  string
	end      uint64 // the doubt stands while fewer cycles are done
}

// noteFailureLocked ends the job with a signed failure, or blames the executor
// so that another is tried.
func (l *ledger) noteFailureLocked(ch *Outgoing, failure string) error {
	progress := &l.job.Progress
	progress.failedOn(ch.Executor)
	done := progress.Done.Count()
	switch confirmed := done < l.doubt.end && l.doubt.executor != ch.Executor; {
	case l.pure(): // its items fail one by one; a whole task never does
	case confirmed, done == 0, l.side != nil: // a job that cannot start is not worth a second channel, and a side has one
		progress.Failure = failure
		return nil
	default:
		l.doubt = doubt{executor: ch.Executor, failure: failure, end: done + max(ch.Audit.Round, 1)}
	}
	return line.Declined.Errorf("reported that the program failed: %s", text.Plain(text.Clip(failure, 200)))
}

func (p *Progress) failedOn(executor peer.ID) {
	others := slices.DeleteFunc(p.FailedOn, func(id peer.ID) bool { return id == executor })
	p.FailedOn = append(others[max(0, len(others)-maxFailedOn+1):], executor)
}

// believeDoubt ends the job with a failure that nobody is there to confirm, and
// reports whether there was one.
func (l *ledger) believeDoubt() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	stands := l.job.Progress.Done.Count() < l.doubt.end
	if stands {
		l.job.Progress.Failure = l.doubt.failure
	}
	return stands
}
