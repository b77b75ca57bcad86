package executor

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
)

// seats decide who has the slots. A newcomer needs one before it locks any
// money, since it first checks the enclave. So a seat that is not funded is
// only lent: it counts as free in the offer, and goes to a better claim.
type seats struct {
	count int
	grace time.Duration // in which an honest requester ordinarily funds a channel

	mu    sync.Mutex
	taken []*seat
	asks  map[netip.Prefix]asks
	loans loans
}

// asks are an origin's proposals since it last paid for a round.
type asks struct {
	count int
	last  time.Time
}

// A seat is one stream's right to a slot.
type seat struct {
	origin  netip.Prefix
	channel chain.ChannelID // that it has shown to hold money, or zero
	since   time.Time
	funded  bool

	displaced chan struct{} // closed when it has gone to another
	vacated   chan struct{} // closed when its enclave is free
	before    *seat         // whose enclave it waits for, or nil
}

func (s *seat) proven() bool { return s.channel != chain.ChannelID{} }

// free returns the slots that a requester with money could have.
func (s *seats) free() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	free := s.count
	for _, seat := range s.taken {
		if seat.funded {
			free--
		}
	}
	return free
}

// ask counts a proposal against its origin.
func (s *seats) ask(from netip.Prefix, now time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.asks) >= maxOrigins {
		maps.DeleteFunc(s.asks, func(_ netip.Prefix, a asks) bool { return a.count < 2 || now.Sub(a.last) > askMemory })
	}
	a, known := s.asks[from]
	if now.Sub(a.last) > askMemory {
		a.count = 0
	}
	if known || len(s.asks) < maxOrigins {
		s.asks[from] = asks{count: a.count + 1, last: now}
	}
}

func (s *seats) paid(from netip.Prefix) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.asks, from)
}

// take returns a free seat, or that with the weakest claim if it must yield, or nil.
func (s *seats) take(from netip.Prefix, channel chain.ChannelID, now time.Time) *seat {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := &seat{origin: from, channel: channel, since: now, displaced: make(chan struct{}), vacated: make(chan struct{})}
	if next.proven() && s.loans.usedUp(channel, now) {
		return nil
	}
	i := slices.IndexFunc(s.taken, func(held *seat) bool { return next.proven() && !held.funded && held.channel == channel })
	if i < 0 && len(s.taken) < s.count {
		s.taken = append(s.taken, next)
		return next
	}
	if i < 0 { // otherwise it takes its own place: one deposit is good for one seat
		i = s.weakest(next)
	}
	if i < 0 {
		return nil
	}
	next.before, s.taken[i] = s.taken[i], next
	s.loans.end(next.before, now)
	close(next.before.displaced)
	return next
}

func (s *seats) weakest(next *seat) int {
	weakest := -1
	for i, held := range s.taken {
		if s.yields(held, next) && (weakest < 0 || s.asks[held.origin].count > s.asks[s.taken[weakest].origin].count) {
			weakest = i
		}
	}
	return weakest
}

// yields reports whether a seat must go to a newcomer. Two honest strangers
// have equal claims, so the later is turned away before it spends any gas.
func (s *seats) yields(held, next *seat) bool {
	overdue := next.since.Sub(held.since) > s.grace
	switch {
	case held.funded:
		return false
	case held.proven():
		return overdue
	case next.proven():
		return true
	}
	return held.origin != next.origin && (overdue || s.asks[held.origin].count > s.asks[next.origin].count)
}

// fund makes a seat its holder's own, unless it has gone to another.
func (s *seats) fund(held *seat) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.Contains(s.taken, held) {
		s.loans.end(held, time.Now())
		held.funded = true
	}
	return held.funded
}

// awaitVacancy waits until whoever had the seat before has let go of its enclave.
func (s *seat) awaitVacancy(ctx context.Context) error {
	if s.before == nil {
		return nil
	}
	select {
	case <-s.before.vacated:
		s.before = nil
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s *seats) leave(held *seat) {
	_ = held.awaitVacancy(context.Background()) // or the next would find no enclave
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.Index(s.taken, held); i >= 0 {
		s.loans.end(held, time.Now())
		s.taken = slices.Delete(s.taken, i, i+1)
	}
	close(held.vacated)
}
