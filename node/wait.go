package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/market"
)

// Processes that share a home meet only through its store and its locks, which
// the system frees when one dies. So a request to stop cannot outlive its maker.
const (
	lookGap   = 100 * time.Millisecond
	stopLimit = time.Minute
)

func jobLock(id string) string  { return "job-" + id }
func stopLock(id string) string { return "stop-" + id }

// ErrStopped means that a job was stopped before its end. It can be resumed.
var ErrStopped = errors.New("the job was stopped")

// Wait follows a job that any process may be running, and returns what
// [Node.Run] would have. If ctx ends first, the job goes on.
//
// Of a job that was detached, or whose result is [JobInfo.Kept], it gives all
// events since then, however late or often it is called. But rounds come only
// now and then, and an outcome that is in a folder may lack its Output and Files.
// Of any other job it gives only Started and Round.
func (n *Node) Wait(ctx context.Context, id string, events Events) (JobInfo, error) {
	info, err := n.Job(id)
	if err != nil {
		return JobInfo{}, err
	}
	if events.Started != nil {
		events.Started(info)
	}
	if info.Output == "" && !info.Kept {
		events.notice("This job's output goes only to the command that runs it.")
	}
	for p, rounds := (player{events: events}), info.Rounds; ; {
		now, err := n.Job(info.ID) // before the transcript, so that an ending comes with all its remarks
		if err != nil {
			return info, err
		}
		info = now
		if err := p.catchUp(n.store, info.ID, false); err != nil {
			return info, err
		}
		if info.Rounds > rounds && len(info.Executors) > 0 {
			rounds = info.Rounds
			observer{events: events}.Round(info.Executors[len(info.Executors)-1], info.Cycles, info.Paid)
		}
		switch info.State {
		case Stopped:
			return info, cmp.Or(p.halted, ErrStopped)
		case Done, Failed:
			return info, nil
		}
		if err := pause.For(ctx, lookGap); err != nil {
			return info, err
		}
	}
}

// Stop stops a job that any process is running, which then returns
// [ErrStopped]. It returns once the job can be resumed, or has ended.
func (n *Node) Stop(ctx context.Context, id string) (JobInfo, error) {
	info, err := n.Job(id)
	if err != nil {
		return JobInfo{}, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, stopLimit,
		fmt.Errorf("job %s has not stopped in %s: its process is frozen, or is an older airtnt", info.ID, stopLimit))
	defer cancel()
	for asked := false; err == nil && info.State == Running; {
		if !asked {
			withdraw, err := n.store.Lock(stopLock(info.ID))
			if asked = err == nil; asked {
				defer withdraw()
			} else if !errors.Is(err, market.ErrLocked) {
				return info, err
			}
		}
		if err = pause.For(ctx, lookGap); err == nil {
			info, err = n.Job(info.ID)
		}
	}
	return info, err
}

// heedStop returns a context that [Node.Stop] ends, until release is called.
func (n *Node) heedStop(ctx context.Context, id string) (_ context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	var looking sync.WaitGroup
	looking.Go(func() {
		for pause.For(ctx, lookGap) == nil {
			if asked, _ := n.store.Locked(stopLock(id)); asked { // a home that fails stops the job anyway
				cancel(ErrStopped)
			}
		}
	})
	return ctx, func() {
		cancel(nil)
		looking.Wait()
	}
}
