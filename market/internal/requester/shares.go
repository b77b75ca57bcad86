package requester

import (
	"context"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
)

// shares gives out a job's cycles, so that no two executors have the same.
type shares struct {
	spec   spec
	ledger *ledger

	mu     sync.Mutex        // taken before the ledger's
	claims map[peer.ID]Span  // of each executor that is employed
	slow   Spans             // items that each get a round of their own
	hungOn map[peer.ID]Spans // items that an executor is not given again
}

func newShares(spec spec, ledger *ledger) *shares {
	return &shares{spec: spec, ledger: ledger, claims: map[peer.ID]Span{}, slow: ledger.view().hung, hungOn: map[peer.ID]Spans{}}
}

func (s *shares) change(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
	s.ledger.changed.raise()
}

func (s *shares) employ(id peer.ID) { s.keep(id, Span{}) }

func (s *shares) dismiss(id peer.ID) { s.change(func() { delete(s.claims, id) }) }

// keep gives back all of an executor's cycles but these.
func (s *shares) keep(id peer.ID, claim Span) { s.change(func() { s.claims[id] = claim }) }

func (s *shares) employs(id peer.ID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, ok := s.claims[id]
	return ok
}

func (s *shares) employed() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.claims)
}

// unclaimed returns the cycles that are neither done nor with an executor.
func (s *shares) unclaimed() Spans {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.unclaimedLocked(s.ledger.view())
}

func (s *shares) unclaimedLocked(job view) Spans {
	if job.over {
		return nil
	}
	taken := job.done
	for _, claim := range s.claims {
		taken = taken.with(claim)
	}
	return taken.gaps(s.spec.cycles)
}

// awaitWork waits until some cycles are unclaimed, or returns errOver.
func (s *shares) awaitWork(ctx context.Context) error {
	for {
		changed := s.ledger.changed.next()
		if s.ledger.view().over {
			return errOver
		}
		if len(s.unclaimed()) > 0 {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// An appetite is what one session can take on.
type appetite struct {
	rate   chain.Wei
	fee    chain.Wei // that its next round carries
	cycles uint64    // left in its deal
	window uint32
	pace   pace
}

// A claim is the cycles that one executor has been given.
type claim struct {
	Span
	careful bool // one item a round, to find one that hangs
}

// claim gives an executor the next cycles, or none if another lane was quicker.
func (s *shares) claim(id peer.ID, a appetite) (claim, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	job := s.ledger.view()
	free := s.unclaimedLocked(job)
	if len(free) == 0 {
		return claim{}, nil
	}
	affordable, err := afford(job, free, a.rate, a.fee)
	if err != nil {
		return claim{}, err
	}
	next := free.without(job.hung)
	if len(next) == 0 {
		next = free.without(s.hungOn[id])
	}
	if len(next) == 0 {
		return claim{}, errOver
	}
	n := tariff.AtMost(min(next[0].count(), affordable, a.cycles), job.doubted)
	if s.spec.pure() {
		n = s.batchSize(a, n, free.Count())
	}
	span := Span{next[0].First, next[0].First + n}
	s.claims[id] = span
	return claim{span, s.slow.overlaps(span)}, nil
}

// afford returns how many of the free cycles the budget can buy. What other
// lanes are working on will be paid for from it too.
func afford(job view, free Spans, rate, fee chain.Wei) (uint64, error) {
	elsewhere := job.left - free.Count()
	cycles := job.purse.Left().Sub(fee).Sub(rate.Mul(elsewhere)).Buys(rate)
	switch {
	case cycles > 0:
		return cycles, nil
	case elsewhere > 0:
		return 0, line.Busy.For(ErrBudget)
	}
	return 0, job.budgetError()
}

// canSpare says why a session is not worth funding now.
func (s *shares) canSpare(rate, fee chain.Wei) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	job := s.ledger.view()
	_, err := afford(job, s.unclaimedLocked(job), rate, fee)
	return err
}

// batchSize follows the executor's own pace, so a faster one takes more.
// Batches shrink toward the end, so that all finish together.
func (s *shares) batchSize(a appetite, most, free uint64) uint64 {
	size, rounds := a.pace.size, batchRounds*uint64(a.window)
	if s.spec.lanes > 1 {
		share := max(1, free/uint64(2*s.spec.lanes))
		if !a.pace.fixed {
			size = min(size, share)
		}
		rounds = min(rounds, max(1, share/size))
	}
	return min(most, min(size, most)*rounds)
}
