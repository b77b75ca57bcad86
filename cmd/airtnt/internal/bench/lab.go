package bench

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

// A lab is what one experiment works with. All that it starts ends with it.
type lab struct {
	Config
	experiment string
	report     *Report
	observer   Observer

	net         *devnet.Devnet
	enclaveTime atomic.Int64 // of all the devnet's executors
	paths       int
	closers     []func() error // run last to first
}

// shrunk returns the size of a workload in this run.
func (l *lab) shrunk(full int) int { return max(1, full/l.Shrink) }

// path returns a name in the scratch folder that has not been used.
func (l *lab) path(kind string) string {
	l.paths++
	return filepath.Join(l.Dir, fmt.Sprintf("%s-%d", kind, l.paths))
}

func (l *lab) startDevnet(ctx context.Context, executors int) (err error) {
	watch := func(step market.Step) { l.enclaveTime.Add(int64(step.Took)) }
	l.net, err = devnet.Start(ctx, devnet.Config{
		Dir: l.path("devnet"), Executors: executors, Log: l.Log,
		Configure: func(_ int, c *node.ServeConfig) { c.Policy.Watch = watch },
	})
	if err == nil {
		l.closers = append(l.closers, l.net.Close)
	}
	return err
}

// A requester is a node in a home of its own, with a full wallet.
type requester struct {
	*node.Node
	lab *lab
}

func (l *lab) newRequester(ctx context.Context, latency time.Duration) (requester, error) {
	n, err := node.Open(node.Config{Home: l.path("home"), Network: l.net.NetworkFile(), Latency: latency, Log: l.Log})
	if err != nil {
		return requester{}, err
	}
	l.closers = append(l.closers, n.Close)
	_, err = n.Balance(ctx)
	return requester{n, l}, err
}

// startPair starts a devnet of one executor, and a requester.
func (l *lab) startPair(ctx context.Context, latency time.Duration) (requester, error) {
	if err := l.startDevnet(ctx, 1); err != nil {
		return requester{}, err
	}
	return l.newRequester(ctx, latency)
}

// A trial is a job that ran to its end.
type trial struct {
	node.JobInfo
	enclave time.Duration
}

func (t trial) bytes() float64 { return float64(t.BytesSent + t.BytesReceived) }

// buy runs a job, and refuses to pass on figures that are not those of all of it.
func (r requester) buy(ctx context.Context, job node.Job) (trial, error) {
	before := r.lab.enclaveTime.Load()
	info, err := r.Run(ctx, job, node.Events{Output: io.Discard})
	if err == nil && (info.Cycles != info.Target || info.Failed > 0 || info.Failure != "" || info.Migrations > 0) {
		err = fmt.Errorf("a %s job did %d of %d cycles, with %d failed items, %d migrations and failure %q",
			job.Program, info.Cycles, info.Target, info.Failed, info.Migrations, info.Failure)
	}
	return trial{info, time.Duration(r.lab.enclaveTime.Load() - before)}, err
}

// buyRounds runs a job on the first executor, in rounds of a fixed size. It
// keeps the channel, so that no block is mined while the next job is timed.
func (r requester) buyRounds(ctx context.Context, job node.Job, round uint64, window uint32) (trial, error) {
	job.Options = node.Options{Round: round, Window: window, KeepOpen: true}
	job.Options.Executor, _ = r.lab.net.Executors()[0].Identity()
	return r.buy(ctx, job)
}
