package executor

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/internal/pause"
)

// A starter is the part of slots that keeps processes ready.
type starter struct {
	awake   context.Context // ends the starts under way; nil while at rest
	sleep   context.CancelFunc
	running sync.WaitGroup

	starting int
	short    time.Time     // since when some process has been starting
	lastTook time.Duration // by the last start that succeeded
	proven   bool          // one has

	patience    time.Duration // with one start; it doubles whenever that was too little
	retry       time.Duration // the wait before a start; zero unless the last failed
	failures    int
	lastFailure error
}

// wake has processes started, and replaced when they die, until rest is called.
func (s *slots) wake() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.awake != nil {
		return
	}
	if s.changed == nil {
		s.changed, s.patience = make(chan struct{}), firstStartLimit
	}
	awake, sleep := context.WithCancel(context.Background())
	s.awake, s.sleep = awake, sleep
	s.replenishLocked()
	s.running.Go(func() {
		for check := time.Tick(enclavePeriod); ; {
			select {
			case <-check:
			case <-awake.Done():
				return
			}
			s.mu.Lock()
			s.replenishLocked()
			s.mu.Unlock()
		}
	})
}

// rest ends the processes that no session has, and the others when they are put back.
func (s *slots) rest() {
	s.mu.Lock()
	if s.awake != nil {
		s.sleep()
		s.awake = nil
	}
	s.replenishLocked()
	s.mu.Unlock()
	s.running.Wait()
}

// replenishLocked drops the processes that are of no use, and starts those that are missing.
func (s *slots) replenishLocked() {
	s.idle = slices.DeleteFunc(s.idle, func(p *enclave.Process) bool {
		useless := s.awake == nil || !p.Alive()
		if useless {
			p.Close()
		}
		return useless
	})
	for awake := s.awake; awake != nil && s.lent+len(s.idle)+s.starting < max(s.ready, s.used); s.starting++ {
		if s.starting == 0 && s.retry == 0 {
			s.short = time.Now()
		}
		wait, patience := s.retry, s.patience
		s.running.Go(func() { s.startOne(awake, wait, patience) })
	}
}

func (s *slots) startOne(awake context.Context, wait, patience time.Duration) {
	_ = pause.For(awake, wait) // then the start fails at once
	ctx, cancel := context.WithTimeoutCause(awake, patience, fmt.Errorf("it was not ready after %s, and the next has twice as long", patience))
	defer cancel()
	began := time.Now()
	process, err := s.start(ctx)

	s.mu.Lock()
	defer s.mu.Unlock()
	s.starting--
	switch {
	case err == nil:
		s.idle = slices.Insert(s.idle, 0, process)
		s.lastTook, s.proven, s.retry = time.Since(began), true, 0
	case awake.Err() == nil:
		if ctx.Err() != nil {
			s.patience = max(s.patience, 2*patience)
		}
		s.retry = min(max(2*wait, enclavePeriod), maxStartRetry)
		if s.failures, s.lastFailure = s.failures+1, err; s.proven {
			s.failed(err)
		}
	}
	s.replenishLocked()
	s.tellLocked()
}

// slow returns how many processes are starting, unless they are likely to be
// ready before a requester would mind.
func (s *slots) slow() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.starting > 0 && max(s.lastTook, time.Since(s.short)) > briskStart {
		return s.starting
	}
	return 0
}
