package ledger

import (
	"bytes"
	"context"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/pelletier/go-toml/v2"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/chain/devchain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

const (
	acorn = "x = 7, y = 3\nbo$3bo$2o2b3o!\n"
	round = 10 // cycles

	// The defaults of a network file.
	margin   = time.Hour
	lifetime = 24 * margin
)

var (
	ether = chain.NewWei(1e18)
	// At this rate a job of 80 cycles takes most of the faucet's 10 ether. No
	// deposit is more than half a wallet, so it must top up after 50.
	rate = ether.Div(10)
)

func TestMain(m *testing.M) {
	node.EnclaveMain()
	_ = flag.Set("test.parallel", "6") // they mostly wait; the command line may still say otherwise
	e2e.Main(m)
}

// A rig is a devnet that one test has to itself.
type rig struct {
	*Auditor
	t            *testing.T
	chain        *devchain.Chain // nil on anvil
	url, network string
	fund         func(common.Address) // with as much as the faucet gives
	dataFee      chain.Wei            // that endpoints add to each receipt
	uncounted    chain.Wei            // gas that the executor's wallet has burned for other ends
}

func newRig(t *testing.T, blockTime time.Duration) *rig {
	t.Parallel()
	d, err := devnet.Start(t.Context(), devnet.Config{Dir: t.TempDir(), BlockTime: blockTime})
	Check(t, err)
	t.Cleanup(func() { Check(t, d.Close()) })
	dev := d.Chain()
	return &rig{
		Auditor: NewAuditor(t, dev.URL(), dev.Domain().Contract), t: t, chain: dev, url: dev.URL(), network: d.NetworkFile(),
		fund: func(to common.Address) { Check(t, dev.Fund(t.Context(), to, ether.Mul(10))) },
	}
}

// settings are keys of a network file.
type settings map[string]any

// amend returns the path of a network file with some keys changed.
func amend(t *testing.T, path string, changes settings) string {
	var file settings
	data, err := os.ReadFile(path)
	Check(t, err)
	Check(t, toml.Unmarshal(data, &file))
	maps.Copy(file, changes)
	data, err = toml.Marshal(file)
	Check(t, err)
	path = filepath.Join(t.TempDir(), "network.toml")
	Check(t, os.WriteFile(path, data, 0o600))
	return path
}

func (r *rig) node(changes settings, ownRPC ...string) *node.Node {
	n, err := node.Open(node.Config{Home: r.t.TempDir(), Network: amend(r.t, r.network, changes), RPC: ownRPC})
	Check(r.t, err)
	r.t.Cleanup(func() { Check(r.t, n.Close()) })
	return n
}

// serve starts an executor that claims above the given amount, and returns a way to kill it.
func (r *rig) serve(n *node.Node, claimAbove chain.Wei) (kill func()) {
	return r.serveWith(n, func(c *node.ServeConfig) { c.Policy.ClaimAbove = claimAbove })
}

func (r *rig) serveWith(n *node.Node, change func(*node.ServeConfig)) (kill func()) {
	config := node.DefaultServeConfig()
	config.Policy.Rate, config.Policy.Price, config.Policy.ClaimAbove = rate, chain.Wei{}, chain.MaxDeposit
	change(&config)
	server, err := n.Serve(r.t.Context(), config)
	Check(r.t, err)
	<-server.Found()
	kill = func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		_ = server.Shutdown(now) // says only that nothing was claimed
	}
	r.t.Cleanup(kill)
	return kill
}

// pair returns a requester, and a serving executor that has no cap on what it is owed.
func (r *rig) pair(changes settings) (requester, executor *node.Node) {
	requester, executor = r.node(changes), r.node(changes)
	r.serve(executor, chain.MaxDeposit)
	return requester, executor
}

func life(cycles uint64) node.Job {
	return node.Job{Program: program.Life, Input: []byte(acorn), Cycles: cycles, Options: node.Options{Round: round, Window: 1, Budget: ether.Mul(1000)}}
}

func kept(job node.Job) node.Job {
	job.Options.KeepOpen = true
	return job
}

// run requires a job to give a local run's result, for the price of each cycle
// once. The job waits while each, if not nil, hears of a round.
func (r *rig) run(n *node.Node, job node.Job, each func(cycles uint64)) node.JobInfo {
	r.t.Helper()
	var output bytes.Buffer
	info, err := n.Run(r.t.Context(), job, events(&output, each))
	Check(r.t, err)
	r.check(job, info, &output)
	return info
}

func (r *rig) resume(n *node.Node, job node.Job, id string) {
	r.t.Helper()
	var output bytes.Buffer
	info, err := n.Resume(r.t.Context(), id, nil, events(&output, nil))
	Check(r.t, err)
	r.check(job, info, &output)
}

func events(output *bytes.Buffer, each func(cycles uint64)) node.Events {
	return node.Events{Output: output, Round: func(_ peer.ID, cycles uint64, _ chain.Wei) {
		if each != nil {
			each(cycles)
		}
	}}
}

func (r *rig) check(job node.Job, info node.JobInfo, output *bytes.Buffer) {
	r.t.Helper()
	var local bytes.Buffer
	_, err := node.RunLocal(r.t.Context(), job, node.Events{Output: &local})
	Check(r.t, err)
	if output.String() != local.String() || info.Paid != rate.Mul(job.Cycles) {
		r.t.Errorf("paid %s for\n%s\nnot %s for\n%s", info.Paid, output, rate.Mul(job.Cycles), &local)
	}
}

func (r *rig) settle(n *node.Node) []node.Channel {
	r.t.Helper()
	channels, err := n.Settle(r.t.Context())
	Check(r.t, err)
	return channels
}

// balanced requires that exactly the price of so many cycles has changed hands, and that the contract is empty.
func (r *rig) balanced(requester, executor *node.Node, cycles uint64) {
	r.t.Helper()
	r.Paid(r.t, requester.Address(), rate.Mul(cycles))
	r.Earned(r.t, executor.Address(), rate.Mul(cycles))
	r.Empty(r.t)
	r.gasIsCounted(requester, executor)
}

func (r *rig) awaitClose() {
	r.t.Helper()
	Eventually(r.t, "the executor to close its channel", func() bool { return r.Held(r.t).IsZero() })
}

func (r *rig) awaitClaim(executor *node.Node) {
	r.t.Helper()
	Eventually(r.t, "the executor to record a claim", func() bool {
		channels, err := executor.Channels(r.t.Context())
		return err == nil && len(channels) > 0 && !channels[0].Claimed.IsZero()
	})
}

// leap moves the chain's time on, and spares the test an executor's wait for its next look.
func (r *rig) leap(d time.Duration, executor *node.Node) {
	Check(r.t, r.chain.AdvanceTime(d))
	_, err := executor.Balance(r.t.Context())
	Check(r.t, err)
}
