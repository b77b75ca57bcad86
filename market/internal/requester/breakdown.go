package requester

import (
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// A breakdown is a way to fail that may be the job's own doing.
type breakdown struct {
	code  protocol.Code
	cycle uint64
}

// noteBreakdown stops a job that fails the same way on two executors, so that
// it does not tour the network.
func (s *setbacks) noteBreakdown(e ending) error {
	how := breakdown{code: line.Refusal(e.err)}
	switch how.code {
	case protocol.RoundTimedOut:
		if s.spec.pure() {
			s.records[e.executor].strikes = 0
			return s.isolate(e)
		}
		s.records[e.executor].strikes = maxStrikes
	case protocol.Rejected:
		s.records[e.executor].strikes = maxStrikes
	case protocol.EnclaveDied:
		how.cycle = e.dropped.First // enclaves also die for reasons of their own
	default:
		return nil
	}
	if first, seen := s.breakdowns[how]; seen && first != e.executor {
		return fmt.Errorf("the program failed the same way on two executors, after %d cycles: %w", e.dropped.First, errors.Unwrap(e.err))
	}
	s.breakdowns[how] = e.executor
	return nil
}

// isolate finds the item that made a round time out, and fails it alone.
func (s *setbacks) isolate(e ending) error {
	item := e.dropped.First
	if !e.careful && e.largest > 1 && e.dropped.count() > 1 {
		s.shares.markSlow(Span{item, item + min(e.dropped.count(), e.largest)})
		return nil
	}
	s.shares.markSlow(Span{item, item + 1})
	s.hung[item]++
	if len(s.hung) > maxHungItems || len(s.hung) > s.spec.lanes+1 && s.ledger.view().rounds == 0 {
		return fmt.Errorf("the program passed the time limit on %d items: %w", len(s.hung), errors.Unwrap(e.err))
	}
	if s.hung[item] < 2 {
		return nil
	}
	return s.ledger.giveUp(item, e.err.Error())
}
