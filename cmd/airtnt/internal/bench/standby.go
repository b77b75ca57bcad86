package bench

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/node"
)

// moveToStandby returns the time from an executor's death to the next paid round.
func (l *lab) moveToStandby(ctx context.Context, network string) (gap time.Duration, err error) {
	executors := map[peer.ID]countedNode{}
	for range 2 {
		executor, id, err := l.serveCounted(ctx, network)
		if err != nil {
			return 0, err
		}
		defer executor.kill()
		executors[id] = executor
	}
	buyer, err := l.newCounted(ctx, network)
	if err != nil {
		return 0, err
	}
	ctx, stop := context.WithTimeout(ctx, 60*blockTime)
	defer stop()
	var (
		job     = tinyJob()
		began   = time.Now()
		victim  peer.ID
		died    time.Time
		killing sync.WaitGroup
	)
	defer killing.Wait()
	job.Cycles, job.Options.Round, job.Options.Standby = 1e9, 10, true
	_, err = buyer.Run(ctx, job, node.Events{Output: io.Discard, Round: func(executor peer.ID, _ uint64, _ chain.Wei) {
		switch {
		case time.Since(began) < 6*blockTime: // by when the standby is deep
		case victim == "":
			victim, died = executor, time.Now()
			killing.Go(executors[victim].kill)
		case executor != victim && gap == 0:
			gap = time.Since(died)
			stop()
		}
	}})
	if gap == 0 {
		return 0, errors.Join(errors.New("the job did not move"), err)
	}
	return gap, nil
}

// idleCalls counts the calls of an executor that has open channels and no work.
func (l *lab) idleCalls(ctx context.Context) error {
	const what, channels = "An idle executor's calls in a day", 3
	if l.Shrink > 1 {
		l.skip(what, "it takes over five minutes")
		return nil
	}
	network, err := l.startPublicChain(ctx)
	if err != nil {
		return err
	}
	executor, _, err := l.serveCounted(ctx, network)
	job := tinyJob()
	job.Options.KeepOpen = true
	for i := 0; err == nil && i < channels; i++ {
		var buyer countedNode
		if buyer, err = l.newCounted(ctx, network); err == nil {
			_, err = buyer.Run(ctx, job, node.Events{Output: io.Discard})
		}
	}
	if err := errors.Join(err, pause.For(ctx, 10*blockTime)); err != nil {
		return err
	}
	executor.calls.Store(0)
	if err := pause.For(ctx, idleWindow); err != nil {
		return err
	}
	calls := executor.calls.Load()
	l.judge(what, samples{float64(calls * int64(24*time.Hour/idleWindow))}, Goal{Limit: 5000}, "%d in 5 minutes, with %d open channels", calls, channels)
	return nil
}
