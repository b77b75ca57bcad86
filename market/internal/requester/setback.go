package requester

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// setbacks is what has gone wrong in one run, and what follows from it.
type setbacks struct {
	spec   spec
	book   Book
	ledger *ledger
	shares *shares
	log    *slog.Logger

	mu          sync.Mutex // taken before those of shares and ledger
	records     map[peer.ID]*record
	breakdowns  map[breakdown]peer.ID // who had it first
	wasted      map[peer.ID]int       // channels that bought less than their gas
	wastedInAll int
	tooDear     []chain.Wei    // prices for time that came to more than the highest rate allowed
	hung        map[uint64]int // how often an item has timed out alone
}

// A record is how one executor last failed.
type record struct {
	err     error
	strikes int
	until   time.Time // not to be tried again sooner
	busy    time.Time // since when it has refused for that reason
	told    bool
}

// An ending is how one purchase went.
type ending struct {
	executor peer.ID
	err      error
	bought   uint64 // cycles
	opened   bool   // it cost a new channel
	worthGas bool   // it bought as much as a channel costs
	dropped  Span   // cycles that it was given, and did not deliver
	careful  bool
	largest  uint64 // of the rounds that it was asked for
}

func newSetbacks(spec spec, book Book, ledger *ledger, shares *shares, log *slog.Logger) *setbacks {
	return &setbacks{
		spec: spec, book: book, ledger: ledger, shares: shares, log: log,
		records: map[peer.ID]*record{}, breakdowns: map[breakdown]peer.ID{}, wasted: map[peer.ID]int{}, hung: map[uint64]int{},
	}
}

// note learns from a purchase. It returns an error only if the job must stop.
func (s *setbacks) note(e ending) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	blame := line.BlameOf(e.err)
	if e.err != nil && blame == line.Ours {
		return e.err
	}
	if err := s.noteWaste(e); err != nil {
		return err
	}
	if e.err == nil {
		delete(s.records, e.executor)
		if e.bought == 0 {
			return nil
		}
		return acquit(s.book, e.executor)
	}
	s.log.Debug("left an executor", "executor", e.executor, "reason", e.err)
	s.noteFault(e, blame)
	if e.dropped.First < e.dropped.End {
		if e.bought > 0 {
			s.ledger.departed(departure{executor: e.executor, reason: e.err.Error(), dropped: e.dropped})
		}
		if err := s.noteBreakdown(e); err != nil {
			return err
		}
	}
	if blame < line.Lost {
		return nil
	}
	return suspect(s.book, e.executor, blame == line.Cheated)
}

func (s *setbacks) noteFault(e ending, blame line.Blame) {
	rec := s.records[e.executor]
	if rec == nil || e.bought > 0 {
		rec = new(record)
		s.records[e.executor] = rec
	}
	rec.err = e.err
	if dear, ok := errors.AsType[tooDear](e.err); ok {
		s.tooDear = append(s.tooDear, dear.price)
	}
	switch blame {
	case line.Busy:
		rec.busy = cmp.Or(rec.busy, time.Now())
		waited := time.Since(rec.busy)
		rec.until = time.Now().Add(min(50*time.Millisecond+waited/4, 2*time.Second))
		if waited > refusedPatience && !rec.told && s.shares.employed() == 1 {
			rec.told = true
			s.ledger.waiting(&NoExecutorError{Reasons: []Reason{{e.executor, e.err}}})
		}
	case line.Left, line.Lost:
		rec.strikes++
	default:
		rec.strikes = maxStrikes
	}
}

// noteWaste bounds the gas, and the locked deposits, that executors can cost a
// job by taking channels and doing next to nothing.
func (s *setbacks) noteWaste(e ending) error {
	switch {
	case e.worthGas:
		s.wastedInAll = 0
		delete(s.wasted, e.executor)
	case e.opened && !s.ledger.view().over && line.Refusal(e.err) != protocol.RoundTimedOut: // which has limits of its own
		s.wasted[e.executor]++
		if s.wastedInAll++; s.wastedInAll >= maxWastedInAll+s.spec.lanes {
			return fmt.Errorf("stopped to save gas: %d channels in a row bought less than it cost to open them", s.wastedInAll)
		}
	}
	return nil
}

// bars says why an executor is not to be tried now, or returns nil.
func (s *setbacks) bars(id peer.ID) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch rec := s.records[id]; {
	case s.wasted[id] >= maxWasted:
		return line.Declined.Errorf("has had %d channels that bought less than their gas", maxWasted)
	case rec == nil:
	case rec.strikes >= maxStrikes, !rec.busy.IsZero() && time.Since(rec.busy) > cmp.Or(s.spec.options.Patience, busyPatience):
		return line.Declined.Errorf("%v", rec.err) // no longer a reason to wait
	case time.Now().Before(rec.until):
		return line.Busy.For(rec.err)
	}
	return nil
}

func (s *setbacks) failedLately(id peer.ID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.records[id] != nil
}

// provedDear reports whether two executors with no higher a price have come to
// more than the job may pay. Trying a third would most likely only cost gas.
func (s *setbacks) provedDear(price chain.Wei) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(s.tooDear), price.Less)) >= 2
}

// missing gives the reasons of executors that failed and were not found again.
func (s *setbacks) missing(found map[peer.ID]discovery.Found) (reasons []Reason) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for id, rec := range s.records {
		if _, ok := found[id]; !ok {
			reasons = append(reasons, Reason{id, line.Lost.Errorf("%w: %w", errGone, rec.err)})
		}
	}
	return reasons
}
