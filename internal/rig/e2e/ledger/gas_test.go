package ledger

import (
	"errors"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node"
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
	r.serve(executor, chain.MaxDeposit)
	r.run(requester, kept(life(20)), nil)
	_, err := executor.Settle(t.Context())
	requireNoGas(t, executor, err)
	Check(t, r.chain.Fund(t.Context(), executor.Address(), ether))
	r.awaitClose()
	r.balanced(requester, executor, 20)
}
