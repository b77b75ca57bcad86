package requester

import (
	"crypto/ecdsa"
	"fmt"

	"github.com/airtnt/airtnt/enclave/program"
)

// A spec is the part of a job that no run changes.
type spec struct {
	id        string
	program   program.ID
	args      []string
	cycles    uint64
	options   Options
	module    []byte
	forms     []form
	imageSize int
	name      func(index uint64) string
	lanes     int // executors at once
	budget    *budgetCheck
}

func specOf(job *Job, work Work, key *ecdsa.PrivateKey) spec {
	s := spec{
		id: job.ID, program: job.Program, args: job.Args, cycles: job.Cycles, options: job.Options,
		module: work.Module, forms: formsOf(job.Program, work, key), imageSize: len(work.Image), name: work.Name, lanes: 1,
		budget: &budgetCheck{ask: work.Underfunded},
	}
	if s.name == nil {
		s.name = func(index uint64) string { return fmt.Sprint("item ", index+1) }
	}
	if s.pure() && job.Options.Executor == "" {
		s.lanes = int(max(1, min(uint64(job.Options.Parallel), job.Cycles-job.Progress.Done.Count())))
	}
	if job.Options.checked() && s.program.Kind == program.Map {
		s.forms = s.forms[:1] // as another kind, the same command may give other bytes
	}
	if job.Options.Confirm {
		s.lanes = max(1, s.lanes/2) // on each side
		if !s.pure() {
			s.options.Window = 1 // each round is asked for by its own size
		}
	}
	if job.Options.Check > 0 && !s.pure() {
		s.options.Window = max(s.options.Window, 1) // each round that is drawn from a voucher's costs a copy of the state
	}
	return s
}

func (s spec) pure() bool { return s.program.Kind.Pure() }

// executors returns how many the job uses at once.
func (s spec) executors() int {
	if s.options.Confirm {
		return 2 * s.lanes
	}
	return s.lanes
}
