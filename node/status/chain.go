package status

import (
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
)

// Elsewhere is the money that a home's books show in open channels on another
// network or contract. It may have been settled since they were last used.
type Elsewhere struct {
	ChainID   uint64         `json:"chain_id"`
	Instance  string         `json:"instance,omitempty"`
	Contract  common.Address `json:"contract"`
	Channels  int            `json:"open_channels"`
	Deposits  chain.Wei      `json:"deposits"`  // its own, and unspent
	Unclaimed chain.Wei      `json:"unclaimed"` // its earnings
	Expiry    time.Time      `json:"expiry"`    // the last
}

// String says what is where, in a sentence.
func (e Elsewhere) String() string {
	where := fmt.Sprint("chain ", e.ChainID)
	if e.Instance != "" {
		where += fmt.Sprintf(", instance %q", e.Instance)
	}
	return fmt.Sprintf("On another network, this home has %s of deposits and %s of unclaimed earnings: in the contract %s on %s.",
		e.Deposits.Brief(), e.Unclaimed.Brief(), e.Contract, where)
}

// Advice says how to get the money.
func (Elsewhere) Advice() string {
	return `Run "airtnt settle --network FILE" with a network file that names that chain and contract.`
}

// Needed returns the least balance with which a claim can be sent.
func (c Chain) Needed() chain.Wei { return c.ClaimFunds.Max(c.ClaimCost) }

func (r *Report) assessElsewhere() {
	for _, e := range r.Elsewhere {
		r.find(Warning, "elsewhere", e.String(), e.Advice())
	}
}

// assessChain finds what keeps earnings from arriving, other than a lack of gas.
func (r *Report) assessChain() {
	const anotherEndpoint = "Give another endpoint with --rpc."
	e, c := r.Executor, r.Executor.Chain
	stalled := fmt.Sprintf("The chain's endpoint has shown no new block for %s.", time.Duration(c.StalledSeconds)*time.Second)
	switch {
	case c.StalledSeconds == 0:
	case c.MayIdle:
		r.find(Warning, "stale-chain", stalled, "That is no fault on a chain that makes blocks on demand. Otherwise: "+anotherEndpoint)
	default:
		r.find(Problem, "stale-chain", stalled, "It has fallen behind, or the chain has stopped. "+anotherEndpoint)
	}
	if e.ClaimError != "" {
		r.find(Problem, "claim-stuck", "Earnings are not being claimed: "+e.ClaimError+".",
			"It keeps trying. If ether is lacking, send some to "+r.Address.String()+". If the endpoint refuses, give another with --rpc.")
	}
	if !c.Credit.IsZero() {
		r.find(Problem, "credit", fmt.Sprintf("The contract holds %s that the wallet's account refused.", c.Credit.Brief()),
			`The account has code that takes no ether. Remove that delegation, and run "airtnt settle".`)
	}
	if c.PassedOver != "" {
		r.find(Warning, "fallback", "A later endpoint is in use, because "+c.PassedOver+".", "It returns to the first once that serves again.")
	}
	for _, hazard := range e.Hazards {
		r.find(Warning, "unsafe-network", "The network file is unsafe: "+hazard+".", "Ask whoever keeps the file to change it.")
	}
	if e.Refusing != "" {
		r.find(Note, "refusing", "It takes no new jobs, because "+e.Refusing+".", "")
	}
}
