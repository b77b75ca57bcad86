package requester

import (
	"fmt"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market/internal/line"
)

// An executor's word that a round timed out is not signed, so it fails no item.
// It only changes who is given what: the round's items get a round each, and one
// that times out alone comes last, and goes to other executors.

// timedOut notes that the round at the start of dropped was said to time out.
// That round had up to size items.
func (s *shares) timedOut(id peer.ID, dropped Span, size uint64) {
	round := Span{dropped.First, dropped.First + min(dropped.count(), size)}
	s.change(func() {
		if s.slow = s.slow.with(round); round.count() == 1 {
			s.hungOn[id] = s.hungOn[id].with(round)
			s.ledger.putLast(round)
		}
	})
}

func (l *ledger) putLast(items Span) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.job.Progress.Hung = l.job.Progress.Hung.with(items)
}

// refusesAll says why an executor can be given none of the work that is free, or returns nil.
func (s *shares) refusesAll(id peer.ID) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	free := s.unclaimedLocked(s.ledger.view())
	if len(free) == 0 || len(free.without(s.hungOn[id])) > 0 {
		return nil
	}
	what := text.Plain(s.spec.name(free[0].First))
	if more := free.Count() - 1; more > 0 {
		what = fmt.Sprintf("%s and %d more", what, more)
	}
	return line.Declined.Errorf("says that the program passes its time limit on %s", what)
}
