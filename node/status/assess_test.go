package status_test

import (
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/node/status"
)

func TestFindingsSayWhyAnExecutorDoesNotEarn(t *testing.T) {
	type report = status.Report
	now, wei := time.Now(), chain.NewWei
	idleBeside := func(rate, price uint64, free uint32) func(*report) {
		return func(r *report) {
			r.Executor.Served, r.Executor.Others = 0, []status.Offer{{Rate: wei(rate), Price: wei(price), FreeSlots: free}}
		}
	}
	for _, c := range []struct {
		name    string
		change  func(*report)
		codes   string
		healthy bool
	}{
		{"all is well", func(*report) {}, "", true},
		{"stopped", func(r *report) { r.Executor = nil }, "stopped", false},
		{"stopped while owed", func(r *report) { r.Executor, r.Earnings.Unclaimed = nil, wei(1) }, "stopped unclaimed", false},
		{"starting", func(r *report) { r.State = status.Starting }, "starting", false},
		{"stopping", func(r *report) { r.State = status.Stopping }, "stopping", false},
		{"bootstrap peers lost", func(r *report) { r.Executor.DiscoveryError = "gone" }, "not-found", false},
		{"behind a router", func(r *report) { r.Executor.Reachability = "private" }, "private", true},
		{"behind a firewall", func(r *report) { r.Executor.Reachability = "unknown" }, "unconfirmed", true},
		{"chain lost, so balance unknown", func(r *report) { r.Executor.Chain = status.Chain{Error: "gone"} }, "no-chain", false},
		{"gas for no claim", func(r *report) { r.Executor.Chain.Balance = wei(9) }, "no-gas", false},
		{"gas for one claim", func(r *report) { r.Executor.Chain.Balance = wei(10) }, "low-gas", true},
		{"gas for a claim, but less than a pool asks", func(r *report) { r.Executor.Chain.ClaimFunds = wei(1001) }, "no-gas", false},
		{"claims refused", func(r *report) { r.Executor.ClaimError, r.Executor.Refusing = "no", "no" }, "claim-stuck refusing", false},
		{"no new blocks", func(r *report) { r.Executor.Chain.StalledSeconds = 99 }, "stale-chain", false},
		{"none on demand", func(r *report) { r.Executor.Chain.StalledSeconds, r.Executor.Chain.MayIdle = 99, true }, "stale-chain", true},
		{"ether held as credit", func(r *report) { r.Executor.Chain.Credit = wei(1) }, "credit", false},
		{"first endpoint down", func(r *report) { r.Executor.Chain.PassedOver = "down" }, "fallback", true},
		{"short margin", func(r *report) { r.Executor.Hazards = []string{"short"} }, "unsafe-network", true},
		{"an earlier contract", func(r *report) { r.Executor, r.Elsewhere = nil, make([]status.Elsewhere, 1) }, "stopped elsewhere", false},
		{"gas for too few channels", func(r *report) { r.Earnings.Channels = 101 }, "low-gas", true},
		{"expired by chain time", func(r *report) { r.Earnings.NextExpiry = now.Add(time.Minute) }, "expired", true},
		{"payout failed", func(r *report) { r.Executor.PayoutError = "reverted" }, "payout", true},
		{"recent failure", func(r *report) { r.Executor.Trouble, r.Executor.TroubleAt = "disk", now }, "trouble", true},
		{"old failure", func(r *report) { r.Executor.Trouble, r.Executor.TroubleAt = "disk", now.Add(-time.Hour) }, "", true},
		{"a few refusals", func(r *report) { r.Executor.Refusals = map[string]uint64{"busy": 10} }, "", true},
		{"many refusals", func(r *report) { r.Executor.Refusals = map[string]uint64{"busy": 11, "no deal": 11} }, "busy no-deal", true},
		{"another is cheaper", idleBeside(4, 5, 1), "undercut", true},
		{"another is cheaper but full", idleBeside(4, 5, 0), "no-demand", true},
		{"another is cheaper only for some jobs", idleBeside(4, 6, 1), "no-demand", true},
		{"another asks the same", idleBeside(5, 5, 1), "no-demand", true},
		{"paused", func(r *report) { idleBeside(4, 5, 1)(r); r.State = status.Paused }, "paused", true},
		{"outside its hours", func(r *report) { idleBeside(4, 5, 1)(r); r.State = status.OffHours }, "off-hours", true},
		{"another is cheaper but not trusted", func(r *report) { idleBeside(4, 5, 1)(r); r.Executor.Others[0].Untrusted = true }, "no-demand", true},
		{"another is cheaper but for its fee", func(r *report) { idleBeside(4, 5, 1)(r); r.Executor.Others[0].Fee = wei(1) }, "no-demand", true},
		{"dear, and out of reach", func(r *report) { idleBeside(4, 5, 1)(r); r.Executor.Reachability = "private" }, "private", true},
		{"dear, with no enclave", func(r *report) { idleBeside(4, 5, 1)(r); r.Executor.SlowEnclaves = 1 }, "enclave-starting", true},
		{"dear, though requesters came", func(r *report) { idleBeside(4, 5, 1)(r); r.Executor.Proposals = 1 }, "unfunded", true},
		{"refusals that more slots or a larger state would not mend", func(r *report) {
			r.Executor.Refusals = map[string]uint64{"busy": 22, "unsupported": 11}
			r.Executor.Causes = status.Causes{Memory: 11, NoEnclave: 11, Crowding: 11}
		}, "memory crowded", true},
		{"refusals while it could not be paid", func(r *report) {
			r.Executor.Refusals, r.Executor.Causes.Unfit = map[string]uint64{"busy": 11}, 11
		}, "unfit", true},
		{"dear, and taking no jobs", func(r *report) { idleBeside(4, 5, 1)(r); r.Executor.Refusing = "its claims are held up" }, "refusing", true},
		{"gravest first", func(r *report) {
			r.Executor.Reachability, r.Executor.Attestation, r.Executor.Chain.Balance = "relayed", attest.Simulated, wei(0)
		}, "no-gas relayed simulated", false},
	} {
		r := report{Time: now, State: status.Serving, Executor: &status.Executor{
			Offer: status.Offer{Rate: wei(5), Price: wei(5), Attestation: attest.SGX}, Reachability: "public", Served: 100,
			Chain: status.Chain{Time: now.Add(time.Hour), Balance: wei(1000), ClaimCost: wei(10)},
		}}
		c.change(&r)
		r.Assess()
		var codes []string
		for _, f := range r.Findings {
			codes = append(codes, f.Code)
		}
		if got := strings.Join(codes, " "); got != c.codes || r.Healthy != c.healthy {
			t.Errorf("%s: found %q and healthy is %t, want %q and %t", c.name, got, r.Healthy, c.codes, c.healthy)
		}
	}
}
