package requester

import "sync"

// A signal wakes all who wait on it. Take next before looking at what it is
// about, so that no change is missed.
type signal struct {
	mu   sync.Mutex
	wake chan struct{}
}

func (s *signal) next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.wake == nil {
		s.wake = make(chan struct{})
	}
	return s.wake
}

func (s *signal) raise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.wake != nil {
		close(s.wake)
		s.wake = nil
	}
}
