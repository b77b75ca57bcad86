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

// take prefers a process that has compiled the program.
func (s *slots) take(ctx context.Context, id program.ID) (process *enclave.Process, err error) {
	s.mu.Lock()
	if s.used == s.count {
		s.mu.Unlock()
		return nil, errNoSlot
	}
	s.used++
	if n := len(s.idle); n > 0 {
		i := slices.IndexFunc(s.idle, func(p *enclave.Process) bool { return p.Has(id) })
		if i < 0 {
			i = n - 1
		}
		process = s.idle[i]
		s.idle = slices.Delete(s.idle, i, i+1)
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
