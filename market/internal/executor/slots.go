package executor

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/airtnt/airtnt/enclave"
)

var errNoSlot = errors.New("no slot is free")

// slots hands out enclave processes, one session at a time each. A process is
// started when first needed, and again after it has died.
type slots struct {
	count int
	start func(context.Context) (*enclave.Process, error)

	mu   sync.Mutex
	used int
	idle []*enclave.Process // the last is the warmest
}

func (s *slots) free() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.count - s.used
}

func (s *slots) take(ctx context.Context) (process *enclave.Process, err error) {
	s.mu.Lock()
	if s.used == s.count {
		s.mu.Unlock()
		return nil, errNoSlot
	}
	s.used++
	if n := len(s.idle); n > 0 {
		process, s.idle = s.idle[n-1], s.idle[:n-1]
	}
	s.mu.Unlock()
	if process != nil {
		if process.Alive() {
			return process, nil
		}
		process.Close()
	}
	if process, err = s.start(ctx); err != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.used--
	}
	return process, err
}

// put wipes a process's session, and frees its slot.
func (s *slots) put(process *enclave.Process) {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	err := process.End(ctx)
	if err != nil {
		process.Close()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.used--
	if err == nil {
		s.idle = append(s.idle, process)
	}
}

// close ends the processes. No slot may be in use.
func (s *slots) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, process := range s.idle {
		process.Close()
	}
	s.idle = nil
}
