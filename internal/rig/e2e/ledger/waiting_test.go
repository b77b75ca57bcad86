package ledger

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/faulty"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node"
)

// In these tests no block comes but those that the test mines.
var deep = settings{"confirmations": 3, "block_time": "1s", "faucet": ""}

func (r *rig) funded() *node.Node {
	n := r.node(deep)
	r.fund(n.Address())
	return n
}

// serveEarly starts an executor that risks the price of so many cycles.
func (r *rig) serveEarly(cycles uint64) (n *node.Node, kill func()) {
	n = r.funded()
	return n, r.serveWith(n, func(c *node.ServeConfig) {
		c.Policy.Unconfirmed, c.Policy.UnconfirmedCloses, c.Policy.Slots = rate.Mul(cycles), 0, 4
	})
}

// A flight is a job under way.
type flight struct {
	cycles   atomic.Uint64
	executor atomic.Pointer[peer.ID]
	ended    chan error
}

func (r *rig) launch(n *node.Node, job node.Job) *flight {
	f := &flight{ended: make(chan error, 1)}
	ctx, cancel := context.WithCancel(r.t.Context())
	go func() {
		defer close(f.ended)
		_, err := n.Run(ctx, job, node.Events{Output: new(bytes.Buffer), Round: func(by peer.ID, cycles uint64, _ chain.Wei) {
			f.executor.Store(&by)
			f.cycles.Store(cycles)
		}})
		f.ended <- err
	}()
	r.t.Cleanup(func() { cancel(); <-f.ended }) //nolint:errcheck // the test has seen all that it wanted
	return f
}

func (r *rig) awaitPooled(n *node.Node, total uint64) {
	r.t.Helper()
	Eventually(r.t, "transactions in the pool", func() bool {
		nonce, err := r.client.PendingNonceAt(r.t.Context(), n.Address())
		return err == nil && nonce == total
	})
}

func (r *rig) mineUntil(what string, happened func() bool) {
	r.t.Helper()
	Eventually(r.t, what, func() bool { return happened() || r.chain.Mine() != nil })
}

// stopsAt requires that a job gets so far, and then for a while no further.
func (r *rig) stopsAt(f *flight, cycles uint64) {
	r.t.Helper()
	Eventually(r.t, "the early rounds", func() bool { return f.cycles.Load() >= cycles })
	if time.Sleep(time.Second); f.cycles.Load() != cycles {
		r.t.Fatalf("the job got to %d cycles, not %d", f.cycles.Load(), cycles)
	}
}

func TestSmallJobEndsInTheBlockThatOpensItsChannel(t *testing.T) {
	r := newRig(t, time.Hour)
	requester := r.funded()
	executor, _ := r.serveEarly(40)
	f := r.launch(requester, life(20))
	r.awaitPooled(requester, 1)
	Check(t, errors.Join(r.chain.Mine(), <-f.ended))
	r.mineUntil("the close", func() bool {
		report, err := executor.Status(t.Context())
		return err == nil && !report.Earnings.Claimed.IsZero()
	})
	r.balanced(requester, executor, 20)
}

func TestChannelsThatAreNotDeepShareOneCap(t *testing.T) {
	r := newRig(t, time.Hour)
	requesters := []*node.Node{r.funded(), r.funded(), r.funded()}
	r.serveEarly(20)
	var flights []*flight
	for _, requester := range requesters {
		flights = append(flights, r.launch(requester, life(30)))
		r.awaitPooled(requester, 1)
		if len(flights) == 2 { // an origin may hold half the slots before it has paid
			Check(t, r.chain.Mine())
			r.stopsAt(flights[0], 10)
			r.stopsAt(flights[1], 10)
		}
	}
	Check(t, r.chain.Mine())
	r.stopsAt(flights[2], 0)
	for _, f := range flights {
		r.mineUntil("the job's end", func() bool { return f.cycles.Load() == 30 })
	}
}

func TestExecutorThatRisksNothingWaitsForDepth(t *testing.T) {
	r := newRig(t, time.Hour)
	requester := r.funded()
	r.serveEarly(0)
	f := r.launch(requester, life(10))
	r.awaitPooled(requester, 1)
	Check(t, errors.Join(r.chain.Mine(), r.chain.Mine()))
	r.stopsAt(f, 0)
	Check(t, errors.Join(r.chain.Mine(), <-f.ended))
}

func TestChannelThatVanishesBeforeItIsDeepGetsNoMoreThanItsShare(t *testing.T) {
	r := newRig(t, time.Hour)
	e := r.endpoint(faulty.Faults{})
	requester := r.node(deep, e.URL)
	r.fund(requester.Address())
	r.serveEarly(20)
	f := r.launch(requester, life(30))
	r.awaitPooled(requester, 1)
	Check(t, r.chain.Mine())
	r.stopsAt(f, 10)
	e.Set(faulty.Faults{Dropped: 1})
	Check(t, errors.Join(r.chain.Reorganise(1), r.chain.Mine(), r.chain.Mine()))
	time.Sleep(4 * time.Second) // for the executor's look at depth
	r.stopsAt(f, 10)

	// An honest requester sends it again, in the same session.
	e.Set(faulty.Faults{})
	r.awaitPooled(requester, 1)
	r.mineUntil("the job's end", func() bool { return f.cycles.Load() == 30 })
	if n := r.Channels(t, requester.Address()); n != 1 {
		t.Errorf("%d channels were opened", n)
	}
}

func TestMoveToAStandbyWaitsForNoBlock(t *testing.T) {
	r := newRig(t, time.Hour)
	requester, kills := r.funded(), map[peer.ID]func(){}
	for range 2 {
		n := r.funded()
		kill := r.serveWith(n, func(c *node.ServeConfig) { c.Policy.Rate, c.Policy.UnconfirmedCloses = chain.NewWei(1), 0 })
		report, err := n.Status(t.Context())
		Check(t, err)
		kills[report.Executor.Peer] = kill
	}
	job := life(1e9)
	job.Options.Standby = true
	f := r.launch(requester, job)
	r.awaitPooled(requester, 2)
	r.mineUntil("both channels", func() bool {
		channels, err := requester.Channels(t.Context())
		return err == nil && len(channels) == 2 && channels[0].Status == chain.Open && channels[1].Status == chain.Open && f.cycles.Load() > 0
	})
	first := *f.executor.Load()
	kills[first]()
	Eventually(t, "the move", func() bool { return *f.executor.Load() != first })
}

func TestUnusedStandbyIsGivenBackAndItsGasCounted(t *testing.T) {
	r := newRig(t, 0)
	requester := r.node(nil)
	awaitStandby := func(step market.Step) { // or the job could end before it has one
		for step.Kind == market.Computed && t.Context().Err() == nil {
			if channels, err := requester.Channels(t.Context()); err == nil && len(channels) == 2 {
				return
			}
			time.Sleep(20 * time.Millisecond)
		}
	}
	for range 2 {
		r.serveWith(r.node(nil), func(c *node.ServeConfig) { c.Policy.ClaimAbove, c.Policy.Watch = chain.MaxDeposit, awaitStandby })
	}
	job := life(20)
	job.Options.Standby = true
	info := r.run(requester, job, func(uint64) {})
	r.awaitClose()
	r.Paid(t, requester.Address(), rate.Mul(20))
	if n, gas := r.Channels(t, requester.Address()), r.Burned(t, requester.Address()); n != 2 || gas != info.Gas {
		t.Errorf("%d channels burned %s, and the job reports %s", n, gas, info.Gas)
	}
}

func TestSeveralChannelsOfAJobOpenInOneBlock(t *testing.T) {
	r := newRig(t, time.Hour)
	requester, dir := r.funded(), t.TempDir()
	for i := range 3 {
		r.serveEarly(0)
		Check(t, os.WriteFile(filepath.Join(dir, strconv.Itoa(i)), []byte("1"), 0o600))
	}
	r.launch(requester, node.Job{
		Program: program.WASI, Module: benchguest.Burner(), Files: []string{dir}, Output: t.TempDir(), Options: node.Options{Parallel: 3, Budget: ether},
	})
	r.awaitPooled(requester, 3)
	Check(t, r.chain.Mine())
	if n := r.Channels(t, requester.Address()); n != 3 {
		t.Errorf("the block opened %d channels", n)
	}
}
