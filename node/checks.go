package node

import (
	"fmt"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/ocr"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/programs"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/store"
)

// ErrNotDeterministic means that a program of kind Wasm gives other results once
// it has been restored, so that they cannot be checked.
var ErrNotDeterministic = market.ErrNotDeterministic

func checkChecks(o Options) error {
	switch {
	case !(o.Check >= 0 && o.Check <= 1):
		return badInput("the share of the work to check must be from 0 to 1")
	case o.Confirm && o.Executor != "":
		return badInput("confirming needs two executors, so the job cannot be kept to one")
	}
	return nil
}

// defaultChecks gives a new job the network's checks, unless it has made a choice.
func defaultChecks(o *Options, network *netfile.File) error {
	if o.Confirm || o.Check > 0 || o.Unchecked {
		return nil
	}
	o.Confirm, o.Check = network.Confirm, float64(network.Check)
	if err := checkChecks(*o); err != nil {
		return badInput("this network confirms jobs by default: %w", err)
	}
	return nil
}

// checkChange refuses a change of checks that a job's earlier work would not live up to.
func checkChange(was, is Options) error {
	switch {
	case is.Confirm && !was.Confirm:
		return badInput("a job can be confirmed only from its start")
	case (is.Check > 0) != (was.Check > 0):
		return badInput("a job is checked from its start to its end, or not at all; only the share can change")
	}
	return nil
}

// checks lets the market repeat the job's work on this machine.
func (p *plan) checks(events Events) market.Checks {
	id, module := p.Program, p.bulk.Module
	otherReader := sync.OnceFunc(func() {
		events.notice("An executor reads with another version of OCR than this airtnt has, so this machine cannot judge its results.")
	})
	return market.Checks{
		Load: func() (program.Program, error) { return programs.Load(id, module) },
		Comparable: func(o program.Outcome) bool {
			same := id.Kind != program.OCR || ocr.ReportOf(o).Reader == ocr.Version
			if !same {
				otherReader()
			}
			return same
		},
		Caught: func(executor peer.ID, cycle uint64) {
			if events.Mismatch != nil {
				events.Mismatch(executor, cycle)
			}
		},
	}
}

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
