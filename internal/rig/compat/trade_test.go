package compat

import (
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
)

func TestReleasedRequesterBuysFromTodaysExecutor(t *testing.T) {
	t.Parallel()
	trade(t, release(t), today(t))
}

func TestTodaysRequesterBuysFromAReleasedExecutor(t *testing.T) {
	t.Parallel()
	trade(t, today(t), release(t))
}

// trade buys a job of each kind. The devnet is the seller's, so the buyer also
// meets the other version's network file, faucet and bootstrap peer.
func trade(t *testing.T, buyer, seller version) {
	devnet := seller.user(t, "").Start("devnet", "--executors=0").Await("ready")
	_, executor := seller.user(t, devnet.Network).Serve("--rate", rate.Big().String())
	requester := buyer.user(t, devnet.Network)
	var total chain.Wei
	for i, j := range append(buyer.jobs(t), buyer.jobs(t)[0]) {
		dir := t.TempDir()
		flags := []string{"--wait=2m"}
		if i > 0 { // Life is bought at the default window too
			flags = append(flags, "--window=4")
		}
		done := requester.Run(j.into(dir, flags...)...)
		if done.Cycles != j.cycles() || done.Paid != j.price() {
			t.Errorf("%s should cost %s for %d cycles: %s", j.name, j.price(), j.cycles(), done.Line)
		}
		j.check(t, dir, seller)
		total = total.Add(j.price())
	}
	requester.Run("settle")
	audit := ledger.NewAuditor(t, devnet.RPC, devnet.Contract)
	audit.Paid(t, requester.Run("wallet").Address, total)
	audit.Earned(t, executor.Address, total)
	audit.Empty(t)
}
