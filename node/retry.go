package node

import (
	"errors"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node/internal/store"
)

// Retry reopens an OCR or WASI job, so that [Node.Resume] runs its failed items,
// and no others. Files are read anew. A timeout above zero replaces the job's.
// The inputs of a job with failures are kept for 30 days.
func (n *Node) Retry(id string, timeout time.Duration) error {
	job, unlock, err := n.holdJob(id)
	if err != nil {
		return err
	}
	defer unlock()
	switch done := job.Progress.Done; {
	case !job.Program.Kind.Pure():
		return badInput("job %s is one program, so it has no items to fail", job.ID)
	case timeout < 0:
		return badInput("a duration may not be negative")
	case timeout > 0 && job.Program.Kind != program.Map:
		return badInput("the items of job %s have no timeout", job.ID)
	case len(done) == 0 || done[0].First > 0 || done[0].End < job.Cycles-job.Retried:
		return badInput("job %s has items that have not run yet: resume it to its end first", job.ID)
	case !job.Ended && job.Over():
		return badInput("job %s has not written all its results: resume it to its end first", job.ID)
	}
	if failed, _, err := n.store.Failures(job.ID, 0); err != nil || failed == 0 && job.Ended {
		return err
	}
	setup, err := n.retimed(job, timeout)
	if err == nil {
		err = n.store.Retry(job, setup)
	}
	if errors.Is(err, store.ErrInputsGone) {
		return badInput("job %s cannot be retried, since %w: give the items that failed to a new job", job.ID, err)
	}
	return err
}

// retimed returns a job's setup with another timeout, or nil for none.
func (n *Node) retimed(job *store.Job, timeout time.Duration) ([]byte, error) {
	if timeout == 0 {
		return nil, nil
	}
	setup, err := n.store.Setup(job.ID)
	if err != nil {
		return nil, err
	}
	if len(setup) == 0 {
		return nil, store.ErrInputsGone
	}
	job.Plain = false // that kind has no timeout
	return command.WithTimeout(setup, timeout)
}
