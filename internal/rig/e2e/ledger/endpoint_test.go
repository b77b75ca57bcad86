package ledger

import (
	"bytes"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/faulty"
	"github.com/airtnt/airtnt/node"
)

var down = faulty.Faults{Down: true}

func (r *rig) endpoint(faults faulty.Faults) *faulty.Endpoint {
	return faulty.Start(r.t, r.url, 1, faults)
}

func TestFundedJobNeedsNoEndpoint(t *testing.T) {
	r := newRig(t, 0)
	e := r.endpoint(faulty.Faults{})
	requester, executor := r.pair(settings{"rpc": e.URL})
	r.run(requester, life(40), func(uint64) { e.Set(down) })
	r.Earned(t, executor.Address(), chain.Wei{})
	e.Set(faulty.Faults{})
	r.awaitClose()
	r.balanced(requester, executor, 40)
}

func TestJobThatMustTopUpInAnOutageWaitsAndSaysOnWhat(t *testing.T) {
	r := newRig(t, 0)
	e := r.endpoint(faulty.Faults{})
	requester, executor, job := r.node(settings{"rpc": e.URL + "/v3/0123456789abcdef"}), r.node(nil), life(80)
	r.serve(executor, chain.MaxDeposit)
	var (
		output bytes.Buffer
		outage sync.Once
		told   string
	)
	events := events(&output, func(uint64) { outage.Do(func() { e.Set(down) }) })
	events.Waiting = func(why error) {
		told = why.Error()
		e.Set(faulty.Faults{})
	}
	info, err := requester.Run(t.Context(), job, events)
	Check(t, err)
	r.check(job, info, &output)
	if !strings.Contains(told, e.URL) || strings.Contains(told, "abcdef") {
		t.Errorf("it waited for %q", told)
	}
	r.settle(requester)
	r.balanced(requester, executor, 80)
}

func TestOwnEndpointComesFirstAndTheFilesStandIn(t *testing.T) {
	r := newRig(t, 0)
	own, listed := r.endpoint(faulty.Faults{}), r.endpoint(faulty.Faults{})
	requester, executor := r.node(settings{"rpc": []string{r.endpoint(down).URL, listed.URL}}, own.URL), r.node(nil)
	r.serve(executor, chain.MaxDeposit)
	r.run(requester, life(10), nil)
	if _, calls := listed.Calls(); calls["eth_sendRawTransaction"] > 0 {
		t.Errorf("the file's endpoint had %v", calls)
	}
	own.Set(down)
	r.run(requester, life(10), nil)
	r.awaitClose()
	r.balanced(requester, executor, 20)
}

// Calls are a count, so their budget can be a test. A busy machine can only make them fewer.
func TestCallsDoNotGrowWithRoundsOrIdleChannels(t *testing.T) {
	r := newRig(t, 0)
	asked, told := r.endpoint(faulty.Faults{}), r.endpoint(faulty.Faults{})
	r.serve(r.node(settings{"rpc": told.URL}), chain.MaxDeposit)
	for _, round := range []uint64{40, 4, 1} {
		job := kept(life(40))
		job.Options.Round = round
		r.run(r.node(settings{"rpc": asked.URL}), job, nil)
		if n, calls := asked.Calls(); n > 30 {
			t.Errorf("in rounds of %d cycles, a job made %d calls: %v", round, n, calls)
		}
	}
	told.Calls()
	time.Sleep(5 * time.Second)
	if n, calls := told.Calls(); n > 2 {
		t.Errorf("with three idle channels, an executor made %v", calls)
	}
}

func TestWrongChainOrContractIsNamedAtTheStart(t *testing.T) {
	r := newRig(t, 0)
	elsewhere := common.Address{19: 0xee}.Hex()
	for _, c := range []struct {
		changes settings
		want    error
		names   string
	}{
		{settings{"chain_id": 424242}, chain.ErrWrongChain, "424242"},
		{settings{"contract": elsewhere}, chain.ErrWrongContract, elsewhere},
	} {
		n := r.node(c.changes)
		info, runErr := n.Run(t.Context(), life(round), node.Events{})
		_, serveErr := n.Serve(t.Context(), node.DefaultServeConfig())
		_, settleErr := n.Settle(t.Context())
		for _, err := range []error{runErr, serveErr, settleErr} {
			if !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.names) || info.ID != "" {
				t.Errorf("with %v: job %q, error %v", c.changes, info.ID, err)
			}
		}
	}
}
