package node

import (
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/ocr"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/programs"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/netfile"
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
