//go:build !edge

package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/internal/columns"
	"github.com/airtnt/airtnt/internal/gwei"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/status"
)

type statusEvent struct{ status.Report }

func (statusEvent) name() string { return "status" }

func (a *app) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Say whether this home's executor is reachable and earning, and why not",
		Long: `Ask the executor that runs from this home how it is, and give advice. If none
runs, show the earnings on disk.

The exit status is 0 if the executor runs, can be found and can claim what it
earns, and otherwise 1, so this command can be a health check.`,
		Example: "  airtnt status\n  airtnt status --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withNode(func(n *node.Node) error {
				report, err := n.Status(cmd.Context())
				if err != nil {
					return err
				}
				a.result(statusEvent{report}, "%s", describeStatus(report))
				if report.Executor == nil {
					return reported{fmt.Errorf("no executor is running from %s", n.Home())}
				}
				if !report.Healthy {
					return reported{errors.New("the executor is not healthy")}
				}
				return nil
			})
		},
	}
}

// facts is a list of labelled values, none of which can pass for a label, whatever it holds.
type facts struct{ strings.Builder }

func (f *facts) add(label, format string, args ...any) {
	f.WriteString(columns.Hang(columns.Pad(label, 13), text.Plain(fmt.Sprintf(format, args...))))
}

func describeStatus(r status.Report) string {
	var f facts
	f.WriteString(verdict(r) + "\n\n")
	if r.Executor != nil {
		f.addReach(r)
	}
	f.addMoney(r)
	if r.Executor != nil {
		f.addWork(r)
	}
	if len(r.Findings) > 0 {
		f.WriteString("\n")
	}
	for _, finding := range r.Findings {
		f.add(string(finding.Level), "%s", finding.Text)
		if finding.Advice != "" {
			f.add("", "%s", finding.Advice)
		}
	}
	return strings.TrimSuffix(f.String(), "\n")
}

func verdict(r status.Report) string {
	switch {
	case r.Executor == nil:
		return "Not running."
	case !r.Healthy:
		return "Running, with a problem: see below."
	case r.State == status.Paused:
		return "Paused."
	case r.State == status.OffHours:
		return "Resting until its hours."
	case len(r.Executor.Sessions) > 0:
		return "Healthy, and earning now."
	}
	return "Healthy, and waiting for work."
}

var reachWords = map[string]string{
	"public":   "by anyone, directly",
	"relayed":  "by anyone, through a relay",
	"private":  "from its own network only",
	"loopback": "from this machine only",
	"unknown":  "not yet confirmed",
}

func (f *facts) addReach(r status.Report) {
	e := r.Executor
	f.add("Executor", "%s", strings.TrimSpace(e.Peer.String()+" "+e.Name))
	f.add("Up", "%s", r.Time.Sub(e.Started).Round(time.Second))
	f.add("Reachable", "%s", reachWords[e.Reachability])
	for _, addr := range e.Addrs {
		f.add("", "%s", strings.TrimSuffix(addr, "/p2p/"+e.Peer.String()))
	}
	f.add("Peers", "%d connected; %s seen", e.Peers, plural(uint64(e.Seen), "other executor"))
	f.add("Attestation", "%s", e.Attestation.Label())
	if e.HTTP != "" {
		f.add("Dashboard", "%s", e.HTTP)
	}
}

func (f *facts) addMoney(r status.Report) {
	earned, e := r.Earnings, r.Executor
	f.add("Wallet", "%s", r.Address)
	if e != nil && e.Chain.Error == "" {
		f.add("Gas balance", "%s; a claim costs about %s", e.Chain.Balance.Brief(), e.Chain.ClaimCost.Brief())
	}
	f.add("Claimed", "%s", earned.Claimed.Brief())
	f.add("Profit", "%s, after %s of gas", earned.Profit.Brief(), earned.Gas.Brief())
	f.add("Unclaimed", "%s, in %s", earned.Unclaimed.Brief(), plural(uint64(earned.Channels), "open channel"))
	if !earned.NextExpiry.IsZero() {
		f.add("Next expiry", "%s", moment(earned.NextExpiry))
	}
	if e != nil && e.Payout != nil {
		f.add("Sent on", "%s; payouts go to %s", earned.PaidOut.Brief(), e.Payout)
	} else if !earned.PaidOut.IsZero() {
		f.add("Sent on", "%s", earned.PaidOut.Brief())
	}
	if e != nil && e.PayoutIn != nil {
		f.add("Next payout", "once %s more is claimed", gwei.Enough(e.PayoutIn))
	}
}

func (f *facts) addWork(r status.Report) {
	e := r.Executor
	if e.Price.IsZero() {
		f.add("Asks", "%s a cycle", e.Rate.Brief())
	} else {
		f.add("Asks", "%s a cycle, and at least %s an hour", e.Rate.Brief(), e.Price.Brief())
	}
	if e.MaxMemory > 0 { // an older executor does not say
		f.add("Lends", "%s of memory a slot, at nice %d, %s", text.Bytes(e.MaxMemory), e.Nice, cmp.Or(e.Hours, "all day"))
	}
	f.add("Sessions", "%d now, in %s; %s since the start, with %s",
		len(e.Sessions), plural(uint64(e.Slots), "slot"), text.Count(e.Served), plural(e.Cycles, "cycle"))
	for _, s := range e.Sessions {
		f.add("", "%s for %s: %s, %s", s.Program, s.Payer, plural(s.Cycles, "cycle"), s.Earned.Brief())
	}
	refusals := []string{"none"}
	for i, reason := range slices.Sorted(maps.Keys(e.Refusals)) {
		refusals = append(refusals[:i], reason+" "+text.Count(e.Refusals[reason]))
	}
	f.add("Refusals", "%s", strings.Join(refusals, ", "))
}
