package status

import (
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/protocol"
)

// remedies are for the refusals that an operator can do something about.
var remedies = []struct {
	refusal      protocol.Code
	code, advice string
}{
	{protocol.Busy, "busy", "If the machine has cores to spare, raise --slots."},
	{protocol.NoDeal, "no-deal", "Requesters would not meet the terms: compare --rate and --price with other offers."},
	{protocol.Unsupported, "unsupported", "If --max-state is set, raising it admits larger jobs."},
	{protocol.RoundTimedOut, "round-timeout", "Raise --round-timeout to admit slower programs."},
	{protocol.EnclaveDied, "enclave-died", "Look in the log. If the machine ran out of memory, lower --max-memory."},
}

func (r *Report) assessRefusals() {
	e := r.Executor
	ordinary := e.Served / 10 // a few refusals are part of trade
	otherwise := map[protocol.Code]uint64{protocol.Busy: e.Causes.Crowding + e.Causes.NoEnclave + e.Causes.Unfit, protocol.Unsupported: e.Causes.Memory}
	for _, remedy := range remedies {
		n := e.Refusals[remedy.refusal.String()]
		if n -= min(n, otherwise[remedy.refusal]); n > ordinary {
			r.find(Note, remedy.code, fmt.Sprintf("Requests refused as %q: %d.", remedy.refusal, n), remedy.advice)
		}
	}
	if n := e.Causes.Memory; n > ordinary {
		r.find(Note, "memory", fmt.Sprintf("Jobs that needed more than a slot's %s of memory: %d.", text.Bytes(e.MaxMemory), n),
			"Raise --max-memory, or share it between fewer --slots.")
	}
	if n := e.Causes.Crowding; n > ordinary {
		r.find(Note, "crowded", fmt.Sprintf("Requests refused for coming too fast, or while others had yet to pay: %d.", n), "")
	}
	if n := e.Causes.Unfit; n > ordinary {
		r.find(Note, "unfit", fmt.Sprintf("Requests refused while it could not see the chain, or claim: %d.", n),
			"The log says why. Keep ether in the wallet, and give a second endpoint with --rpc.")
	}
	if e.SlowEnclaves > 0 {
		r.find(Warning, "enclave-starting", fmt.Sprintf("Slots that are not offered, since their enclaves are still starting: %d.", e.SlowEnclaves),
			"It waits for as long as they take.")
	}
}

// assessIdleness says why an executor has had no session. Its price is no reason
// while requesters cannot reach it, or once they have come.
func (r *Report) assessIdleness() {
	e := r.Executor
	explained := slices.ContainsFunc(r.Findings, func(f Finding) bool {
		return slices.Contains([]string{"not-found", "private", "unconfirmed", "no-chain", "no-gas", "refusing", "enclave-starting"}, f.Code)
	})
	if e.Served > 0 || r.State != Serving || explained {
		return
	}
	const idle = "It has had no session since it started"
	var refused uint64
	for _, n := range e.Refusals {
		refused += n
	}
	switch cheaper := e.undercut(); {
	case refused > 0 || e.Proposals > 0:
		r.find(Note, "unfunded", idle+": requesters came, but were refused or funded no channel.", "")
	case cheaper > 0:
		r.find(Note, "undercut", fmt.Sprintf("%s. Cheaper executors with a free slot, which other wallets' jobs try first: %d.", idle, cheaper),
			"Jobs from this home come here first. For those of others, lower --rate or --price.")
	default:
		r.find(Note, "no-demand", idle+", and no cheaper executor is known to be free.", "")
	}
}

// undercut counts the free executors that requesters may use, and that are cheaper whatever the job.
func (e *Executor) undercut() (n int) {
	for _, o := range e.Others {
		comparisons := []int{o.Rate.Cmp(e.Rate), o.Price.Cmp(e.Price), o.Fee.Cmp(e.Fee)}
		if o.FreeSlots > 0 && !o.Untrusted && slices.Max(comparisons) <= 0 && slices.Min(comparisons) < 0 {
			n++
		}
	}
	return n
}
