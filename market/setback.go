package market

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/protocol"
)

// errGone marks an executor that worked on the job and no longer has an offer.
var errGone = errors.New("has gone")

// setbacks is what has gone wrong in one run, and what follows from it.
type setbacks struct {
	records     map[peer.ID]*record
	departures  []departure
	breakdowns  map[breakdown]peer.ID // who had it first
	wasted      map[peer.ID]int       // channels that bought less than their gas
	wastedInAll int
	tooDear     []chain.Wei // prices for time that came to more than the highest rate allowed

	slow Spans          // items of a round that timed out: each now gets a round of its own
	hung map[uint64]int // how often an item has timed out alone
}

// A record is how one executor last failed.
type record struct {
	err     error
	strikes int
	until   time.Time // not to be tried again sooner
	busy    time.Time // since when it has refused for that reason
	told    bool
}

// A departure is work that an executor dropped and nobody has taken up yet.
type departure struct {
	executor peer.ID
	reason   string
	dropped  Span
}

func newSetbacks() setbacks {
	return setbacks{records: map[peer.ID]*record{}, breakdowns: map[breakdown]peer.ID{}, wasted: map[peer.ID]int{}, hung: map[uint64]int{}}
}

// bars says why an executor is not to be tried now, or returns nil.
func (s *setbacks) bars(id peer.ID, patience time.Duration) error {
	switch rec := s.records[id]; {
	case s.wasted[id] >= maxWasted:
		return fault{declined, fmt.Errorf("has had %d channels that bought less than their gas", maxWasted)}
	case rec == nil:
	case rec.strikes >= maxStrikes, !rec.busy.IsZero() && time.Since(rec.busy) > patience:
		return fault{declined, errors.New(rec.err.Error())}
	case time.Now().Before(rec.until):
		return fault{busy, rec.err}
	}
	return nil
}

// provedDear reports whether two executors with no higher a price have come to
// more than the job may pay. Trying a third would most likely only cost gas.
func (s *setbacks) provedDear(price chain.Wei) bool {
	return len(slices.DeleteFunc(slices.Clone(s.tooDear), price.Less)) >= 2
}

// missing gives the reasons of executors that failed and were not found again.
func (s *setbacks) missing(found map[peer.ID]discovery.Found) (reasons []Reason) {
	for id, rec := range s.records {
		if _, ok := found[id]; !ok {
			reasons = append(reasons, Reason{id, fault{lost, fmt.Errorf("%w: %w", errGone, rec.err)}})
		}
	}
	return reasons
}

// dismiss ends a purchase. It returns an error only if the job must stop.
func (r *run) dismiss(p *purchase, err error) error {
	blame, theirs := blameOf(err)
	if stop := r.noteSetback(p, err, blame, theirs); stop != nil {
		return stop
	}
	if theirs && blame >= lost || err == nil && p.bought > 0 {
		return r.judge(p.Offer.Peer, blame, theirs)
	}
	return nil
}

func (r *run) noteSetback(p *purchase, err error, blame blame, theirs bool) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	id, s := p.Offer.Peer, &r.setbacks
	p.countTraffic(&r.job.Progress)
	delete(r.employed, id)
	r.announceLocked()
	if stop := r.noteWasteLocked(p, err); stop != nil && (theirs || err == nil) {
		return stop
	}
	if !theirs {
		delete(s.records, id)
		return err
	}
	r.Log.Debug("left an executor", "executor", id, "reason", err)
	rec := s.records[id]
	if rec == nil || p.bought > 0 {
		rec = new(record)
		s.records[id] = rec
	}
	rec.err = err
	switch blame {
	case busy:
		rec.busy = cmp.Or(rec.busy, time.Now())
		waited := time.Since(rec.busy)
		rec.until = time.Now().Add(min(50*time.Millisecond+waited/4, 2*time.Second))
		if waited > refusedPatience && !rec.told && len(r.employed) == 0 {
			rec.told = true
			r.observer.Waiting(&NoExecutorError{Reasons: []Reason{{id, err}}})
		}
	case left, lost:
		rec.strikes++
	case declined, cheated:
		rec.strikes = maxStrikes
	}
	rest := Span{max(p.position, p.claim.First), p.claim.End}
	if rest.First >= rest.End {
		return nil
	}
	if p.bought > 0 && !slices.ContainsFunc(s.departures, func(d departure) bool { return d.executor == id }) {
		s.departures = append(s.departures, departure{executor: id, reason: err.Error(), dropped: rest})
	}
	return r.noteBreakdownLocked(p, rest, err)
}

// noteWasteLocked bounds the gas, and the locked deposits, that executors can
// cost a job by taking channels and doing next to nothing.
func (r *run) noteWasteLocked(p *purchase, err error) error {
	s := &r.setbacks
	switch {
	case !p.paid.Less(p.gas):
		s.wastedInAll = 0
		delete(s.wasted, p.Offer.Peer)
	case p.opened && !r.job.Over() && refusalCode(err) != protocol.RoundTimedOut: // which has limits of its own
		s.wasted[p.Offer.Peer]++
		if s.wastedInAll++; s.wastedInAll >= maxWastedInAll+r.lanes {
			return fmt.Errorf("stopped to save gas: %d channels in a row bought less than it cost to open them", s.wastedInAll)
		}
	}
	return nil
}

// judge updates the history by which later jobs rank an executor.
func (r *run) judge(id peer.ID, blame blame, failed bool) error {
	suspects, err := r.Book.Suspects()
	if err != nil {
		return err
	}
	suspect, known := suspects[id]
	if !failed {
		if !known {
			return nil
		}
		return r.Book.Judge(id, Suspect{})
	}
	const first, doublings = 10 * time.Minute, 7 // up to about a day
	if suspect.Failures++; blame == cheated {
		suspect.Failures += doublings
	}
	suspect.Until = time.Now().Add(first << min(suspect.Failures-1, doublings))
	return r.Book.Judge(id, suspect)
}
