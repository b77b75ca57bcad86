package requester

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/market/internal/line"
)

// secondRange is how many times the cheapest a confirming executor may cost.
const secondRange = 4

var errNoSecond = errors.New("is the only one that would do, and confirming takes two")

// bars says why a side may not employ an executor now, or returns nil. employed
// is how many it has. A nil side, as of a job that is not confirmed, bars none.
func (s *side) bars(id peer.ID, employed int) error {
	if s == nil {
		return nil
	}
	s.ledger.mu.Lock()
	defer s.ledger.mu.Unlock()
	return s.barsLocked(id, employed)
}

func (s *side) barsLocked(id peer.ID, employed int) error {
	other := s.other()
	switch {
	case other.hired[id]:
		return line.Declined.Errorf("is one of the job's two executors already")
	case s.second() && len(other.hired) == 0:
		return line.Busy.Errorf("must wait until the first executor is chosen")
	case employed > 0 && !s.hired[id] && len(s.hired) > len(other.hired):
		return line.Busy.Errorf("is left for the job's other side")
	}
	return nil
}

// hire makes an executor the side's, unless the other has just taken it.
func (s *side) hire(id peer.ID, employed int) bool {
	if s == nil {
		return true
	}
	s.ledger.mu.Lock()
	defer s.ledger.mu.Unlock()
	if s.barsLocked(id, employed) != nil {
		return false
	}
	s.hired[id] = true
	s.other().ledger.changed.raise()
	return true
}

func (s *side) second() bool { return s != nil && s == s.pair.sides[1] }

func (s *side) awaitsFirst() bool { return s.second() && s.alone() }

// alone reports whether the other side has yet to hire anyone.
func (s *side) alone() bool { return s != nil && len(s.othersHired()) == 0 }

// needsTwo reports whether nobody is hired yet, so that nothing is to be spent unless two will do.
func (s *side) needsTwo() bool {
	if s == nil {
		return false
	}
	s.ledger.mu.Lock()
	defer s.ledger.mu.Unlock()
	return len(s.hired)+len(s.other().hired) == 0
}

func (s *side) othersHired() (ids []peer.ID) {
	s.ledger.mu.Lock()
	defer s.ledger.mu.Unlock()
	for id := range s.other().hired {
		ids = append(ids, id)
	}
	return ids
}

// drawSecond chooses who confirms. Someone who runs the cheapest executor may
// well run the next cheapest, so it is drawn by lot among those with as good a
// record and a fair price, from another origin and account if there are any.
func (k *picker) drawSecond(candidates []candidate, best candidate, by ranking) candidate {
	if best.ours {
		return best // it was drawn before
	}
	pool := slices.DeleteFunc(candidates, func(c candidate) bool {
		return c.failures != best.failures || c.failedJob != best.failedJob || by.cost(best).Mul(secondRange).Less(by.cost(c))
	})
	for _, first := range k.ledger.side.othersHired() {
		apart := slices.DeleteFunc(slices.Clone(pool), func(c candidate) bool {
			return k.network.Origin(c.Offer.Peer) == k.network.Origin(first) || c.Offer.Payout == k.found[first].Offer.Payout
		})
		if len(apart) > 0 {
			pool = apart
		}
	}
	return pool[rand.IntN(len(pool))]
}
