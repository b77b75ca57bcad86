package executor

import (
	"sync"
	"time"
)

// A stopwatch measures the time that a session keeps its enclave at work.
type stopwatch struct {
	spend func(time.Duration) // is told of each stretch

	mu    sync.Mutex
	sum   time.Duration
	since time.Time // zero while it stands
}

func (s *stopwatch) start() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.since = time.Now()
}

func (s *stopwatch) stop() time.Duration {
	s.mu.Lock()
	took := time.Since(s.since)
	s.sum, s.since = s.sum+took, time.Time{}
	s.mu.Unlock()
	s.spend(took)
	return took
}

// total includes the stretch that is under way.
func (s *stopwatch) total() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.since.IsZero() {
		return s.sum
	}
	return s.sum + time.Since(s.since)
}
