package node

import (
	"fmt"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

// A holdingSink keeps a job's results in its home, where a check can still replace them.
type holdingSink struct {
	store   *store.Store
	job     *store.Job
	waiting []store.Held
}

func (s *holdingSink) Emit(offset uint64, output []byte) error {
	if len(s.waiting) == 0 { // one executor's output up to a Sync is undone only as a whole
		s.waiting = []store.Held{{Position: offset}}
	}
	s.waiting[0].Output = append(s.waiting[0].Output, output...)
	return nil
}

func (s *holdingSink) Outcome(item uint64, outcome program.Outcome) error {
	s.waiting = append(s.waiting, store.Held{Position: item, Outcome: outcome})
	return nil
}

func (s *holdingSink) Sync() error {
	waiting := s.waiting
	s.waiting = nil
	return s.store.Hold(s.job.ID, !s.job.Program.Kind.Pure(), waiting)
}

// release gives all the results of a job that is over to their real sink.
func (s *holdingSink) release(to market.Sink) error {
	if err := s.Sync(); err != nil {
		return err
	}
	held, err := s.store.NextHeld(s.job.ID, 0)
	for err == nil && held != nil {
		var next *store.Held
		if next, err = s.store.NextHeld(s.job.ID, held.Position+1); err == nil {
			err = s.give(to, held, next)
		}
		held = next
	}
	if err != nil {
		return err
	}
	return to.Sync()
}

// give passes on one result. Output that lies beyond the next piece's start, or
// the job's end, is of a round that was undone or never taken.
func (s *holdingSink) give(to market.Sink, held, next *store.Held) (err error) {
	end := min(held.Position+uint64(len(held.Output)), s.job.Progress.Emitted)
	if next != nil {
		end = min(end, next.Position)
	}
	if s.job.Program.Kind.Pure() {
		err = to.Outcome(held.Position, held.Outcome)
	} else if held.Position < end {
		err = to.Emit(held.Position, held.Output[:end-held.Position])
	}
	if err != nil {
		return fmt.Errorf("writing results: %w", err)
	}
	return nil
}
