package executor

import (
	"context"
	"errors"
	"fmt"
	"sync"
)

// A shift is a time in which an executor takes jobs, from its start or from an
// unpause, and it lasts until the last of them has left.
type shift struct {
	life     context.Context // ends its sessions at once
	kill     context.CancelFunc
	draining chan struct{} // closed to have them end in good order

	streams int           // under Executor.mu
	closed  bool          // to newcomers; likewise
	over    chan struct{} // closed when it is closed, and has no streams
}

func newShift(life context.Context) *shift {
	s := &shift{draining: make(chan struct{}), over: make(chan struct{})}
	s.life, s.kill = context.WithCancel(life)
	return s
}

// join adds a stream to the shift, or returns nil if there is none to join.
func (e *Executor) join() (_ *shift, leave func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	s := e.shift
	if s.closed {
		return nil, nil
	}
	s.streams++
	e.streams.Add(1)
	return s, func() {
		defer e.streams.Done()
		e.mu.Lock()
		defer e.mu.Unlock()
		s.streams--
		s.endIfEmpty()
	}
}

// close turns newcomers away, and reports whether that is news.
func (s *shift) close() bool {
	if s.closed {
		return false
	}
	s.closed = true
	s.endIfEmpty()
	return true
}

func (s *shift) endIfEmpty() {
	if s.closed && s.streams == 0 {
		s.kill()
		close(s.over)
	}
}

// Pause winds down as [Executor.Shutdown] does, but the keeper stays at work, so
// that a claim that fails now is made later. Sessions that outlast the deadline
// of ctx are cut off; if it is only cancelled, they go on leaving in good order.
// Calls of Pause, Unpause and Shutdown must not overlap.
func (e *Executor) Pause(ctx context.Context, withdraw func()) error {
	e.mu.Lock()
	s := e.shift
	if s.close() {
		close(s.draining)
	}
	e.mu.Unlock()
	var withdrawn sync.WaitGroup
	withdrawn.Go(withdraw)
	defer withdrawn.Wait()
	e.slots.rest()

	var err error
	select {
	case <-s.over:
		_, err = e.collector.CloseAll(ctx)
	case <-ctx.Done():
		if err = ctx.Err(); errors.Is(err, context.DeadlineExceeded) {
			s.kill()
		}
	}
	if err != nil {
		return fmt.Errorf("not all that is owed has been claimed: %w", err)
	}
	return nil
}

// Unpause takes jobs again, if the executor is paused.
func (e *Executor) Unpause() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.shift.closed && !e.stopped {
		e.shift = newShift(e.life)
		e.slots.wake()
	}
}
