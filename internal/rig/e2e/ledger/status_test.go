package ledger

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/internal/rig/faulty"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/status"
)

func (r *rig) awaitStatus(n *node.Node, what string, holds func(status.Report) bool) {
	r.t.Helper()
	Eventually(r.t, what, func() bool {
		report, err := n.Status(r.t.Context())
		Check(r.t, err)
		return holds(report)
	})
}

func (r *rig) awaitFinding(n *node.Node, level status.Level, code string) {
	r.t.Helper()
	r.awaitStatus(n, code, func(report status.Report) bool {
		return slices.ContainsFunc(report.Findings, func(f status.Finding) bool { return f.Level == level && f.Code == code && f.Advice != "" })
	})
}

// isTurnedAway requires that a job finds no executor, and spends nothing.
func (r *rig) isTurnedAway(requester, executor *node.Node) {
	r.t.Helper()
	r.awaitStatus(executor, "no free slot", func(report status.Report) bool { return report.Executor.FreeSlots == 0 })
	job := life(10)
	job.Options.Patience = time.Second
	info, err := requester.Run(r.t.Context(), job, node.Events{})
	if _, ok := errors.AsType[*market.NoExecutorError](err); !ok || !info.Gas.IsZero() {
		r.t.Errorf("the job burned %s, and ended with %v", info.Gas, err)
	}
}

func TestExecutorWhoseClaimIsRefusedSaysSoAndTakesNoJobsUntilItIsMade(t *testing.T) {
	r := newRig(t, 0)
	e := r.endpoint(faulty.Faults{Refusal: "not accepted here"})
	requester, executor := r.node(nil), r.node(settings{"rpc": e.URL})
	r.serve(executor, chain.MaxDeposit)
	r.run(requester, life(10), nil)
	r.awaitFinding(executor, status.Problem, "claim-stuck")
	r.isTurnedAway(requester, executor)
	e.Set(faulty.Faults{})
	r.run(requester, life(10), nil)
	r.awaitClose()
	r.awaitStatus(executor, "health", func(report status.Report) bool { return report.Healthy })
	r.balanced(requester, executor, 20)
}

func TestExecutorWithNoGasTakesNoJobs(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.node(nil), r.node(noFaucet)
	r.serve(executor, chain.MaxDeposit)
	r.awaitFinding(executor, status.Problem, "no-gas")
	r.isTurnedAway(requester, executor)
}

func TestExecutorWhoseEndpointHasStoppedSaysSo(t *testing.T) {
	r := newRig(t, 200*time.Millisecond)
	e := r.endpoint(faulty.Faults{})
	executor := r.node(settings{"rpc": e.URL, "confirmations": 3})
	r.serve(executor, chain.MaxDeposit)
	head, err := r.client.BlockNumber(t.Context())
	Check(t, err)
	e.Set(faulty.Faults{Frozen: head})
	r.awaitFinding(executor, status.Problem, "stale-chain")
	r.isTurnedAway(r.node(nil), executor)
}

func TestEtherThatTheWalletRefusesIsNamedUntilItIsCollected(t *testing.T) {
	r := newAnvilRig(t)
	requester, executor := r.node(nil), r.node(nil)
	r.fund(requester.Address())
	r.fund(executor.Address())
	setCode := func(code string) { Check(t, r.client.Client().Call(nil, "anvil_setCode", executor.Address(), code)) }
	setCode("0x5f5ffd") // reverts
	r.serve(executor, chain.MaxDeposit)
	r.run(requester, life(10), nil)
	r.awaitFinding(executor, status.Problem, "credit")
	setCode("0x")
	r.settle(executor)
	r.awaitStatus(executor, "health", func(report status.Report) bool { return report.Healthy })
	r.balanced(requester, executor, 10)
}

func TestMoneyInAnEarlierContractIsPointedOutToBothSides(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.node(nil), r.node(nil)
	kill := r.serve(executor, chain.MaxDeposit)
	r.run(requester, kept(life(20)), nil)
	kill()
	for n, want := range map[*node.Node]chain.Wei{requester: r.Held(t).Sub(rate.Mul(20)), executor: rate.Mul(20)} {
		moved, err := node.Open(node.Config{Home: n.Home(), Network: amend(t, r.network, settings{"contract": requester.Address().Hex()})})
		Check(t, err)
		found, err := moved.Elsewhere(t.Context())
		if err != nil || len(found) != 1 || found[0].Contract != r.contract || found[0].Deposits.Add(found[0].Unclaimed) != want {
			t.Errorf("found %+v, %v; want %s", found, err, want)
		}
		r.awaitFinding(moved, status.Warning, "elsewhere")
		Check(t, moved.Close())
	}
}

func TestDeploySuitsTheChainAndKeepsItsKeyToItself(t *testing.T) {
	r := newRig(t, 0)
	deployer, rollup := r.node(nil), r.endpoint(faulty.Faults{DataFee: 1000})
	r.fund(deployer.Address())
	var said []string
	d := node.Deployment{
		RPC: rollup.URL + "/v3/0123456789abcdef", Confirmations: 3, Trust: attest.Policy{Simulated: true},
		Progress: func(step string) { said = append(said, step) },
	}
	if _, _, err := deployer.Deploy(t.Context(), d); !errors.Is(err, node.ErrInput) || !r.Burned(t, deployer.Address()).IsZero() {
		t.Fatalf("with 3 confirmations on a chain that mines on demand: %v", err)
	}
	d.Confirmations = 0
	_, file, err := deployer.Deploy(t.Context(), d)
	Check(t, err)
	all := string(file) + strings.Join(said, "\n")
	if strings.Contains(all, "abcdef") || !strings.Contains(all, "margin = '14h") || !strings.Contains(all, "key is left out") {
		t.Errorf("it wrote and said\n%s", all)
	}

	r.network = filepath.Join(t.TempDir(), "network.toml")
	Check(t, safefile.Write(r.network, file, 0o600))
	unsafe := r.node(settings{"margin": "1h"})
	r.serve(unsafe, chain.MaxDeposit)
	r.awaitFinding(unsafe, status.Warning, "unsafe-network")
}
