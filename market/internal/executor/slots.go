package executor

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
)

var (
	errNoSlot  = errors.New("no slot is free")
	errUnready = errors.New("its enclave is still starting")
)

// slots hands out enclave processes, one session at a time each. No session
// starts one, since a start may outlast it: see starter.go.
type slots struct {
	count int
	ready int    // processes to have, even if no session wants them
	keeps uint64 // the most memory that an idle process may hold; zero is any
	start func(context.Context) (*enclave.Process, error)
	// failed hears of a start that failed after one had succeeded.
	failed func(error)

	mu      sync.Mutex
	used    int                // by sessions, with a process or waiting for one
	lent    int                // processes that sessions have
	idle    []*enclave.Process // the last is the warmest
	changed chan struct{}      // closed and replaced when a start ends
	starter
}

func (s *slots) free() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.count - s.used
}

// take waits for a process, and prefers one that has compiled the program. It
// gives up when ctx ends, or when a start fails.
func (s *slots) take(ctx context.Context, id program.ID) (*enclave.Process, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.used == s.count {
		return nil, errNoSlot
	}
	s.used++
	for failures := s.failures; ; {
		s.replenishLocked()
		if len(s.idle) > 0 {
			return s.lendLocked(id), nil
		}
		err := context.Cause(ctx)
		if s.failures > failures {
			err = s.lastFailure
		}
		if err != nil {
			s.used--
			return nil, err
		}
		changed := s.changed
		s.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
		}
		s.mu.Lock()
	}
}

func (s *slots) lendLocked(id program.ID) *enclave.Process {
	i := slices.IndexFunc(s.idle, func(p *enclave.Process) bool { return p.Has(id) })
	if i < 0 {
		i = len(s.idle) - 1
	}
	process := s.idle[i]
	s.idle = slices.Delete(s.idle, i, i+1)
	s.lent++
	return process
}

// put wipes a process's session, and frees its slot. What the process keeps of
// earlier jobs counts against the next, so one that keeps much is replaced.
func (s *slots) put(process *enclave.Process) {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	hoards := func() bool { return s.keeps > 0 && process.Memory() > s.keeps }
	err := process.End(ctx)
	if err == nil && hoards() {
		err = process.End(ctx) // it frees memory after it has answered, and so before it answers again
	}
	if err != nil || hoards() {
		process.Close()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.used--
	s.lent--
	s.idle = append(s.idle, process)
	s.replenishLocked()
	s.tellLocked()
}

func (s *slots) tellLocked() {
	close(s.changed)
	s.changed = make(chan struct{})
}
