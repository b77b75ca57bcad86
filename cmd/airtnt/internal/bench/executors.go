package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/node"
)

// migration holds the gap that an executor's death leaves to the start of the same job.
func (l *lab) migration(ctx context.Context) error {
	if err := l.startDevnet(ctx, 2); err != nil {
		return err
	}
	var starts, gaps samples
	for range l.Repeats {
		start, gap, err := l.migrateOnce(ctx, node.Job{Program: program.Life, Input: fleet(64), Cycles: 1e9, Options: node.Options{Round: 10}}, 1)
		if err != nil {
			return err
		}
		starts.addTime(start)
		gaps.addTime(gap)
		for _, e := range l.net.Executors() {
			if err := e.Start(ctx); err != nil {
				return err
			}
		}
	}
	l.judge("From an executor's death to the next paid round, against a new job's first, in rounds of 10 cycles", gaps.over(starts), atMost(1.5),
		"%s against %s", gaps.time(), starts.time())
	return nil
}

// migrateOnce kills a job's executor once it has done so many cycles.
func (l *lab) migrateOnce(ctx context.Context, job node.Job, after uint64) (start, gap time.Duration, err error) {
	r, err := l.newRequester(ctx, 0)
	if err != nil {
		return 0, 0, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var (
		began   = time.Now()
		victim  peer.ID
		killing sync.WaitGroup
	)
	defer killing.Wait()
	_, err = r.Run(ctx, job, node.Events{Output: io.Discard, Round: func(executor peer.ID, cycles uint64, _ chain.Wei) {
		switch {
		case cycles < after:
		case victim == "":
			victim, start = executor, time.Since(began)
			for _, e := range l.net.Executors() {
				if id, _ := e.Identity(); id == victim {
					killing.Go(e.Kill)
				}
			}
		case executor != victim && gap == 0:
			gap = time.Since(began) - start
			stop()
		}
	}})
	if gap == 0 {
		return 0, 0, errors.Join(errors.New("the job did not move"), err)
	}
	return start, gap, nil
}

// parallelMap runs one CPU-bound job on one executor, and on two.
func (l *lab) parallelMap(ctx context.Context) error {
	const what = "Speed of a CPU-bound `map` on two executors, against one"
	if runtime.NumCPU() < 2 {
		l.skip(what, "it needs two cores")
		return nil
	}
	if err := l.startDevnet(ctx, 2); err != nil {
		return err
	}
	r, err := l.newRequester(ctx, 0)
	if err != nil {
		return err
	}
	items := l.shrunk(200)
	dir, err := l.writeItems(items, "", func(i int) []byte { return []byte(strconv.Itoa(i)) })
	if err != nil {
		return err
	}
	var took [2]samples
	for range l.Repeats {
		for i := range took {
			t, err := r.buy(ctx, node.Job{
				Program: program.WASI, Module: benchguest.Burner(), Files: []string{dir}, Output: l.path("out"),
				Options: node.Options{Parallel: i + 1},
			})
			if err != nil {
				return fmt.Errorf("on %d executors: %w", i+1, err)
			}
			took[i].addTime(t.Execute)
		}
	}
	l.judge(what, took[0].over(took[1]), atLeast(1.7), "%s against %s, for %d items", took[1].time(), took[0].time(), items)
	return nil
}
