package requester

import (
	"cmp"
	"errors"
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

	mu       sync.Mutex // taken before those of shares and ledger
	records  map[peer.ID]*record
	wasted   map[peer.ID]int // sessions in a row that bought less than their gas
	tooDear  []chain.Wei     // prices for time that came to more than the highest rate allowed
	tooSmall []uint64        // the memory of executors that have lacked it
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
	costGas  bool   // it took a transaction
	worthGas bool   // it bought as much as a transaction costs
	crawled  bool   // with its last sessions, it was far below the job's pace
	dropped  Span   // cycles that it was given, and did not deliver
	round    uint64 // the most cycles that it was asked for at once
	memory   uint64 // that its offer gives a job
}

func newSetbacks(spec spec, book Book, ledger *ledger, shares *shares, log *slog.Logger) *setbacks {
	return &setbacks{
		spec: spec, book: book, ledger: ledger, shares: shares, log: log,
		records: map[peer.ID]*record{}, wasted: map[peer.ID]int{},
	}
}

// note learns from a purchase. It returns an error only if that is our own.
// Nothing that an executor says stops the job, unless a receipt bears it out.
func (s *setbacks) note(e ending) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	blame := line.BlameOf(e.err)
	if e.err != nil && blame == line.Ours {
		return e.err
	}
	if e.err == nil {
		delete(s.records, e.executor)
	} else {
		s.log.Debug("left an executor", "executor", e.executor, "reason", e.err)
		s.noteFault(e, blame)
		s.noteDropped(e)
		s.noteMemory(e)
	}
	switch wasted := s.noteWaste(e); {
	case wasted, e.crawled, blame >= line.Lost:
		return suspect(s.book, e.executor, blame == line.Cheated)
	case e.err == nil && e.bought > 0:
		return acquit(s.book, e.executor)
	}
	return nil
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

// noteDropped deals with work that an executor was given and did not do.
func (s *setbacks) noteDropped(e ending) {
	if e.dropped.First >= e.dropped.End {
		return
	}
	if e.bought > 0 {
		s.ledger.departed(departure{executor: e.executor, reason: e.err.Error(), dropped: e.dropped})
	}
	switch code := line.Refusal(e.err); {
	case code == protocol.RoundTimedOut && s.spec.pure():
		s.records[e.executor].strikes = 0 // it may do for other items
		s.shares.timedOut(e.executor, e.dropped, e.round)
	case code == protocol.RoundTimedOut, code == protocol.Rejected:
		s.records[e.executor].strikes = maxStrikes // it would say the same again
	}
}

// noteWaste reports whether an executor has made the job burn gas for next to
// nothing. The first session that ends well is forgiven: its channel may be used again.
func (s *setbacks) noteWaste(e ending) bool {
	if e.worthGas {
		delete(s.wasted, e.executor)
	}
	if e.worthGas || !e.costGas || s.ledger.view().over {
		return false
	}
	s.wasted[e.executor]++
	return e.err != nil || s.wasted[e.executor] > 1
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
