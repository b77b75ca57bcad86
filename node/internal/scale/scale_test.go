// Package scale runs a whole market, with churn and cheats, and audits every
// result and every wei. docs/researcher.md has the command for a large one.
package scale

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

var (
	executors  = flag.Int("executors", 6, "executors, cheats included")
	stall      = flag.Int("stall", 0, "executors that stall")
	keepKey    = flag.Int("keep-key", 1, "executors that keep a key")
	lie        = flag.Int("lie", 1, "executors that lie")
	uptime     = flag.Duration("uptime", 10*time.Second, "mean time until an executor is killed")
	downtime   = flag.Duration("downtime", time.Second, "mean time until it is started again")
	latency    = flag.Duration("latency", 10*time.Millisecond, "round trip to an executor")
	requesters = flag.Int("requesters", 5, "requesters, each of which runs one job at a time, and at least one")
	rest       = flag.Duration("rest", 500*time.Millisecond, "mean pause before a requester's next job")
	duration   = flag.Duration("duration", 2*time.Second, "how long jobs are started and executors killed")
	idle       = flag.Duration("idle", 0, "at the end, wait this long, and then watch the idle market for as long")
	seed       = flag.Uint64("seed", 1, "fixes the spells and the pauses")
)

func TestMain(m *testing.M) {
	node.EnclaveMain()
	e2e.Main(m)
}

func TestEveryResultAndEveryWeiIsRightUnderChurnAndCheats(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("measures through /proc")
	}
	tasks := newTasks(t, 1+*requesters/10)
	w, began := newWitness(), time.Now()
	d, err := devnet.Start(t.Context(), devnet.Config{
		Dir: t.TempDir(), Executors: *executors, Configure: w.watch,
		Experiment: devnet.Experiment{Latency: *latency, Stall: *stall, KeepKey: *keepKey, Lie: *lie},
	})
	ledger.Check(t, err)
	t.Cleanup(func() { ledger.Check(t, d.Close()) })
	t.Logf("ready after %.1f s, with %s", time.Since(began).Seconds(), readMemory())

	buyers := make([]*buyer, *requesters)
	for i := range buyers {
		buyers[i] = newBuyer(t, d.NetworkFile(), i)
	}
	trade(t, d, w, buyers, tasks)

	var jobs []*job
	for _, b := range buyers {
		b.settle(t)
		jobs = append(jobs, b.jobs...)
	}
	w.mu.Lock()
	auditResults(t, jobs)
	auditPrices(t, w, jobs)
	auditChain(t, d, w, buyers)
	reportJobs(t, w, jobs)
	w.mu.Unlock()
	if *idle > 0 {
		reportIdle(t, d)
	}
}

// trade returns once the last job has ended, and every executor is up again.
func trade(t *testing.T, d *devnet.Devnet, w *witness, buyers []*buyer, tasks []*task) {
	ctx, cancel := context.WithTimeout(t.Context(), *duration)
	defer cancel()
	var running sync.WaitGroup
	for i, e := range d.Executors() {
		running.Go(func() { churn(ctx, t, w, i, e) })
	}
	for i, b := range buyers {
		running.Go(func() { t.Run(fmt.Sprint("requester-", i), func(t *testing.T) { b.shop(ctx, t, w, tasks) }) })
	}
	running.Go(func() { reportLoad(ctx, t) })
	running.Go(func() { reportSearches(ctx, t, d) })
	running.Wait()
}

// churn stands for the devnet's own, which could not be ended for the audit.
func churn(ctx context.Context, t *testing.T, w *witness, index int, e *devnet.Executor) {
	random := rand.New(rand.NewPCG(*seed, uint64(index)))
	for pause.For(ctx, spell(random, *uptime)) == nil {
		w.kill(index, e)
		_ = pause.For(ctx, spell(random, *downtime)) // at the end it comes back at once
		if err := e.Start(t.Context()); err != nil {
			t.Errorf("%s did not come up again: %v", e.Name(), err)
			return
		}
	}
}

func spell(random *rand.Rand, mean time.Duration) time.Duration {
	return time.Duration(random.ExpFloat64() * float64(mean))
}
