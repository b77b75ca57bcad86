package market

import (
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/protocol"
)

// A breakdown is a way to fail that may be the job's own doing.
type breakdown struct {
	code  protocol.Code
	cycle uint64
}

// noteBreakdownLocked stops a job that fails the same way on two executors,
// so that it does not tour the network.
func (r *run) noteBreakdownLocked(p *purchase, rest Span, err error) error {
	id, s := p.Offer.Peer, &r.setbacks
	how := breakdown{code: refusalCode(err)}
	switch how.code {
	case protocol.RoundTimedOut:
		if r.pure() {
			s.records[id].strikes = 0
			return r.isolateLocked(p, rest, err)
		}
		s.records[id].strikes = maxStrikes
	case protocol.Rejected:
		s.records[id].strikes = maxStrikes
	case protocol.EnclaveDied:
		how.cycle = rest.First // enclaves also die for reasons of their own
	default:
		return nil
	}
	if first, seen := s.breakdowns[how]; seen && first != id {
		return fmt.Errorf("the program failed the same way on two executors, after %d cycles: %w", rest.First, errors.Unwrap(err))
	}
	s.breakdowns[how] = id
	return nil
}

// isolateLocked finds the item that made a round time out, and fails it alone.
func (r *run) isolateLocked(p *purchase, rest Span, err error) error {
	s, item := &r.setbacks, rest.First
	if !p.careful && p.pace.largest > 1 && rest.count() > 1 {
		s.slow = s.slow.with(Span{item, item + min(rest.count(), p.pace.largest)})
		return nil
	}
	s.slow = s.slow.with(Span{item, item + 1})
	s.hung[item]++
	if len(s.hung) > maxHungItems || len(s.hung) > r.lanes+1 && r.job.Progress.Rounds == 0 {
		return fmt.Errorf("the program passed the time limit on %d items: %w", len(s.hung), errors.Unwrap(err))
	}
	if s.hung[item] < 2 {
		return nil
	}
	return r.giveUpLocked(item, err.Error())
}
