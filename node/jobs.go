package node

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

// Jobs describes the home's jobs, oldest first. It does not use the network.
func (n *Node) Jobs() ([]JobInfo, error) {
	jobs, err := n.store.Jobs("")
	infos := make([]JobInfo, len(jobs))
	for i := 0; err == nil && i < len(jobs); i++ {
		infos[i], err = n.inspectIdle(&jobs[i])
	}
	return infos, err
}

// Job describes one job. Like every method that takes a job's id, it also
// takes a beginning that no other id has.
func (n *Node) Job(id string) (JobInfo, error) {
	job, err := n.findJob(id)
	if err != nil {
		return JobInfo{}, err
	}
	info, err := n.inspectIdle(job)
	if err != nil || info.State != Stopped {
		return info, err
	}
	if job, err = n.findJob(job.ID); err != nil { // it may have ended since it was read
		return JobInfo{}, err
	}
	return n.inspect(job)
}

// Forget removes a job that is not running, with its state. Its output stays,
// and so do its channels until they are settled.
func (n *Node) Forget(id string) error {
	job, unlock, err := n.holdJob(id)
	if err != nil {
		return err
	}
	defer unlock()
	return n.store.DeleteJob(job.ID)
}

func (n *Node) findJob(id string) (*store.Job, error) {
	jobs, err := n.store.Jobs(strings.ToLower(strings.TrimSpace(id)))
	switch {
	case err != nil:
		return nil, err
	case len(jobs) == 0 || strings.TrimSpace(id) == "":
		return nil, badInput("there is no job %q in %s", id, n.config.Home)
	case len(jobs) > 1:
		return nil, badInput("%d jobs have ids that begin with %q", len(jobs), id)
	}
	return &jobs[0], nil
}

// holdJob locks a job, and reads it as it then is.
func (n *Node) holdJob(id string) (job *store.Job, unlock func(), err error) {
	if job, err = n.findJob(id); err != nil {
		return nil, nil, err
	}
	if unlock, err = n.lockJob(job.ID); err != nil {
		return nil, nil, err
	}
	if job, err = n.findJob(job.ID); err != nil {
		unlock()
	}
	return job, unlock, err
}

// inspect adds what the rest of the store knows of a job.
func (n *Node) inspect(job *store.Job) (info JobInfo, err error) {
	info = describe(job)
	if info.Paid, err = n.store.Spent(job.ID); err != nil {
		return info, err
	}
	if info.Fees, err = n.store.Fees(job.ID); err != nil {
		return info, err
	}
	if info.Gas, err = n.store.JobGas(job.ID); err != nil {
		return info, err
	}
	for _, executor := range info.Caught {
		lost, err := n.store.SpentWith(job.ID, executor)
		if err != nil {
			return info, err
		}
		info.Lost = info.Lost.Add(lost)
	}
	var failures []store.Failure
	info.Failed, failures, err = n.store.Failures(job.ID, maxListedFailures)
	for _, failure := range failures {
		info.Failures = append(info.Failures, Failure(failure))
	}
	return info, err
}

// inspectIdle is inspect for a job that the caller is not running.
func (n *Node) inspectIdle(job *store.Job) (JobInfo, error) {
	info, err := n.inspect(job)
	if err != nil || job.Ended {
		return info, err
	}
	running, err := n.store.Locked(jobLock(job.ID))
	if running {
		info.State = Running
	}
	return info, err
}

// lockJob tries for a moment, since a listing holds the lock that long.
func (n *Node) lockJob(id string) (unlock func(), err error) {
	for range 20 {
		if unlock, err = n.store.Lock(jobLock(id)); !errors.Is(err, market.ErrLocked) {
			return unlock, err
		}
		time.Sleep(10 * time.Millisecond)
	}
	return nil, fmt.Errorf("job %s is %w", id, err)
}
