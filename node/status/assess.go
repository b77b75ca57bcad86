package status

import (
	"fmt"
	"slices"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/internal/gwei"
)

const (
	fewClaims     = 10 // that the wallet can pay for
	recentTrouble = 10 * time.Minute
)

// Level says how much a finding matters.
type Level string

// The levels, gravest first.
const (
	Problem Level = "problem" // the executor cannot be found, or cannot be paid
	Warning Level = "warning" // it may be losing work or money
	Note    Level = "note"
)

// A Finding is something that the operator should know, and what to do about it.
type Finding struct {
	Level  Level  `json:"level"`
	Code   string `json:"code"` // for scripts; the words may change
	Text   string `json:"text"`
	Advice string `json:"advice,omitempty"`
}

// Assess sets Findings, gravest first, and Healthy, which means that none is a problem.
func (r *Report) Assess() {
	r.Findings = []Finding{}
	if r.Executor == nil {
		r.assessStopped()
	} else {
		r.assessReach()
		r.assessMoney()
		r.assessChain()
		r.assessWork()
	}
	r.assessElsewhere()
	order := []Level{Problem, Warning, Note}
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return slices.Index(order, a.Level) - slices.Index(order, b.Level) })
	r.Healthy = len(r.Findings) == 0 || r.Findings[0].Level != Problem
}

func (r *Report) find(level Level, code, text, advice string) {
	r.Findings = append(r.Findings, Finding{level, code, text, advice})
}

func (r *Report) assessStopped() {
	r.find(Problem, "stopped", "No executor is running from this home.", `Start one with "airtnt serve", or name its home with --home.`)
	if e := r.Earnings; !e.Unclaimed.IsZero() {
		r.find(Warning, "unclaimed", fmt.Sprintf("%s is unclaimed. From %s its payers can begin to take it back.",
			e.Unclaimed.Brief(), e.NextExpiry.UTC().Format("2006-01-02 15:04 MST")), `Start the executor again, or run "airtnt settle" on its network.`)
	}
}

func (r *Report) assessReach() {
	e := r.Executor
	switch {
	case r.State == Stopping:
		r.find(Problem, "stopping", "It has withdrawn its offer, and is claiming what it is owed.", "")
	case r.State == Paused:
		r.find(Note, "paused", "It is paused, and makes no offer.", `Run "airtnt unpause" to offer again.`)
	case r.State == OffHours:
		r.find(Note, "off-hours", "It makes no offer outside its hours, "+e.Hours+".", "")
	case e.DiscoveryError != "":
		r.find(Problem, "not-found", "Requesters cannot find it: "+e.DiscoveryError+".",
			"Check this machine's connection, and that the network file is up to date. It keeps trying.")
	case r.State == Starting:
		r.find(Problem, "starting", "No bootstrap peer holds its offer yet.", "That takes a few seconds.")
	}
	const openPort = "Choose a port with --listen and open it on the router, or try --port-map."
	switch e.Reachability {
	case "loopback":
		r.find(Note, "loopback", "It listens on loopback, so requesters must be on this machine.", "")
	case "private":
		r.find(Warning, "private", "It has no public address and no relay, so only requesters on its own network can reach it.", openPort)
	case "unknown":
		r.find(Warning, "unconfirmed", "No peer has confirmed that its address can be dialled, and it has no relay.",
			"Check the firewall. If the port is open, say so with --public.")
	case "relayed":
		r.find(Note, "relayed", "Requesters reach it through a relay, and directly if a hole can be punched.", "A direct address is faster. "+openPort)
	}
}

func (r *Report) assessMoney() {
	e, c := r.Executor, r.Executor.Chain
	sendEther := fmt.Sprintf("Send ether to %s. A claim now costs about %s, and needs a balance of %s.", r.Address, c.ClaimCost.Brief(), gwei.Enough(c.Needed()))
	switch {
	case c.Error != "":
		r.find(Problem, "no-chain", "It cannot read the chain, so it can neither check deposits nor claim: "+c.Error+".",
			"Check the rpc endpoint in the network file, or give another with --rpc. Vouchers are safe on disk until their channels expire.")
	case c.Balance.Less(c.Needed()):
		r.find(Problem, "no-gas", "The wallet cannot pay the gas of a claim. Earnings that are unclaimed when their channel expires can be lost.", sendEther)
	case c.Balance.Less(c.ClaimCost.Mul(uint64(max(fewClaims, r.Earnings.Channels)))):
		r.find(Warning, "low-gas", "The wallet is low on ether for gas.", sendEther)
	}
	if expiry := r.Earnings.NextExpiry; !expiry.IsZero() && expiry.Before(c.Time) {
		r.find(Warning, "expired", "A channel has expired with earnings unclaimed, and its payer can take them back.", `Run "airtnt settle" to claim now, or to see why it fails.`)
	}
	if e.PayoutError != "" {
		r.find(Warning, "payout", "Earnings could not be sent on: "+e.PayoutError+".", "Check --payout. It will try again.")
	}
	if ago := r.Time.Sub(e.TroubleAt); e.Trouble != "" && ago < recentTrouble {
		r.find(Warning, "trouble", fmt.Sprintf("A failure %s ago, in %s.", ago.Round(time.Second), e.Trouble), "The log has more.")
	}
}

func (r *Report) assessWork() {
	r.assessRefusals()
	r.assessIdleness()
	if r.Executor.Attestation == attest.Simulated {
		r.find(Note, "simulated", "Attestation is simulated, which gives no protection. Only test networks accept it.", "")
	}
}
