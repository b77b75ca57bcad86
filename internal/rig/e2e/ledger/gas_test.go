package ledger

import (
	"errors"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/status"
)

var noFaucet = settings{"faucet": ""}

func requireNoGas(t *testing.T, n *node.Node, err error) {
	t.Helper()
	if !errors.Is(err, chain.ErrNoGas) || !strings.Contains(err.Error(), n.Address().Hex()) {
		t.Fatalf("the error does not say which wallet lacks ether: %v", err)
	}
}

func TestRequesterWithNoEtherIsToldAndResumesOnceItHasSome(t *testing.T) {
	r := newRig(t, 0)
	requester, executor, job := r.node(noFaucet), r.node(nil), life(20)
	r.serve(executor, chain.MaxDeposit)
	job.Options.Budget = rate.Mul(job.Cycles)
	info, err := requester.Run(t.Context(), job, node.Events{})
	requireNoGas(t, requester, err)
	Check(t, r.chain.Fund(t.Context(), requester.Address(), ether.Mul(10)))
	r.resume(requester, job, info.ID)
	r.settle(requester)
	r.balanced(requester, executor, 20)
}

func TestExecutorWithNoGasKeepsItsVouchersUntilItHasSome(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.node(nil), r.node(noFaucet)
	Check(t, r.chain.Fund(t.Context(), executor.Address(), chain.NewWei(1e6)))
	r.serve(executor, chain.MaxDeposit)
	r.run(requester, kept(life(20)), nil)
	Check(t, executor.Send(t.Context(), common.Address{1}, chain.NewWei(5e5)))
	r.uncounted = r.Burned(t, executor.Address())
	_, err := executor.Settle(t.Context())
	requireNoGas(t, executor, err)
	Check(t, r.chain.Fund(t.Context(), executor.Address(), ether))
	r.awaitClose()
	r.balanced(requester, executor, 20)
}

func (r *rig) burnedWithFees(n *node.Node) chain.Wei {
	sent, err := r.client.NonceAt(r.t.Context(), n.Address(), nil)
	Check(r.t, err)
	return r.Burned(r.t, n.Address()).Add(r.dataFee.Mul(sent))
}

// gasIsCounted requires that both sides' reports come to agree with the chain, to the wei.
func (r *rig) gasIsCounted(requester, executor *node.Node) {
	r.t.Helper()
	jobs, err := requester.Jobs()
	Check(r.t, err)
	var gas chain.Wei
	for _, job := range jobs {
		gas = gas.Add(job.Gas)
	}
	if want := r.burnedWithFees(requester); gas != want {
		r.t.Errorf("the jobs report %s of gas, and the chain %s", gas, want)
	}
	Eventually(r.t, "the executor's gas and profit to be the chain's", func() bool {
		report, err := executor.Status(r.t.Context())
		Check(r.t, err)
		gas, earned := r.burnedWithFees(executor).Sub(r.uncounted), chain.WeiFromBig(r.Traded(r.t, executor.Address()))
		return report.Earnings.Gas == gas && report.Earnings.Profit == status.NewProfit(earned, gas)
	})
}

func TestTopUpOfAKeptChannelIsChargedToTheJobThatNeededIt(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.pair(nil)
	first := r.run(requester, kept(life(50)), nil)
	second := r.run(requester, life(30), nil)
	again, err := requester.Job(first.ID)
	if err != nil || again.Gas != first.Gas || again.Paid != first.Paid || second.Gas.IsZero() {
		t.Errorf("the first job burned %s and then %s, and the second %s: %v", first.Gas, again.Gas, second.Gas, err)
	}
	r.awaitClose()
	r.balanced(requester, executor, 80)
}
