// Package status describes an executor to its operator: whether it can be
// reached, whether it earns, and why not.
//
// A [Report] is what "airtnt status --json" prints and the dashboard shows.
//
// Like package node, it is meant for applications.
package status

import (
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
)

// Version is that of a report's JSON. Fields may be added without changing it.
const Version = 1

// State is the stage of an executor's life.
type State string

// The states.
const (
	Stopped  State = "stopped"
	Starting State = "starting" // it takes jobs, and cannot be found yet
	Serving  State = "serving"
	Paused   State = "paused"    // by its operator
	OffHours State = "off-hours" // it offers only at other times of day
	Stopping State = "stopping"
)

// A Report is an executor at one moment.
type Report struct {
	Version int       `json:"version"`
	Time    time.Time `json:"time"`
	State   State     `json:"state"`

	// Healthy and Findings are drawn from the rest by [Report.Assess].
	Healthy  bool      `json:"healthy"`
	Findings []Finding `json:"findings"`

	Address  common.Address `json:"address"`
	Earnings Earnings       `json:"earnings"`
	Executor *Executor      `json:"executor,omitempty"` // nil if it is stopped

	Elsewhere []Elsewhere `json:"elsewhere,omitempty"`
}

// Earnings are what a home has earned on one network, over all its runs.
type Earnings struct {
	Claimed   chain.Wei `json:"claimed"`
	Unclaimed chain.Wei `json:"unclaimed"`
	PaidOut   chain.Wei `json:"paid_out"` // the part of Claimed that was sent on
	Gas       chain.Wei `json:"gas"`      // burned by claims, payouts and the wallet's upkeep
	Profit    Profit    `json:"profit"`   // Claimed less Gas
	Channels  int       `json:"open_channels"`
	// NextExpiry is the first expiry, in chain time, of a channel that owes something.
	NextExpiry time.Time `json:"next_expiry,omitzero"`
}

// An Executor is the part of a report that only a running executor can give.
// Its counts begin at Started.
type Executor struct {
	Offer
	Started time.Time `json:"started"`
	HTTP    string    `json:"http,omitempty"`

	Hours        string `json:"hours,omitempty"` // in which it offers, if not all day
	Nice         int    `json:"nice"`
	SlowEnclaves int    `json:"slow_enclaves"` // that are starting, and whose slots are not offered meanwhile

	// Reachability is one of [Reachabilities].
	Reachability   string   `json:"reachability"`
	Addrs          []string `json:"addrs"`
	Peers          int      `json:"peers"`
	DiscoveryError string   `json:"discovery_error,omitempty"`

	Chain       Chain           `json:"chain"`
	ClaimError  string          `json:"claim_error,omitempty"` // why claims are held up
	Refusing    string          `json:"refusing,omitempty"`    // why it takes no new jobs
	Hazards     []string        `json:"hazards,omitempty"`     // of the network file
	Payout      *common.Address `json:"payout,omitempty"`
	PayoutIn    *chain.Wei      `json:"payout_in,omitempty"` // still to be claimed before the next payout
	PayoutError string          `json:"payout_error,omitempty"`

	Sessions       []Session         `json:"sessions"` // under way, oldest first
	Served         uint64            `json:"sessions_total"`
	Rounds         uint64            `json:"rounds"`
	Cycles         uint64            `json:"cycles"`
	EnclaveSeconds float64           `json:"enclave_seconds"`
	Refusals       map[string]uint64 `json:"refusals"` // by reason
	Causes         Causes            `json:"refusal_causes"`
	Proposals      uint64            `json:"proposals"` // of sessions, whatever came of them

	Trouble   string    `json:"trouble,omitempty"` // the last failure of its own disk, chain or enclave
	TroubleAt time.Time `json:"trouble_at,omitzero"`

	Seen   int     `json:"executors_seen"`
	Others []Offer `json:"others"` // the cheapest 100 of those, cheapest first
}

// Causes count the refusals whose reason, as requesters are told it, would mislead an operator.
type Causes struct {
	Memory    uint64 `json:"memory"`     // unsupported: the job needed more than its share
	NoEnclave uint64 `json:"no_enclave"` // busy: the slot's enclave was still starting
	Crowding  uint64 `json:"crowding"`   // busy, though not every slot was earning
	Unfit     uint64 `json:"unfit"`      // busy: it could not see the chain, or claim
}

// Reachabilities lists who may be able to dial an executor: anyone, anyone
// through a relay, its own network, its own machine, or nobody knows yet.
func Reachabilities() []string {
	return []string{"public", "relayed", "private", "loopback", "unknown"}
}

// An Offer is what an executor sells. Another's offer is only its own claim.
type Offer struct {
	Peer        peer.ID     `json:"peer"`
	Name        string      `json:"name"`
	Rate        chain.Wei   `json:"rate"`
	Price       chain.Wei   `json:"price"`
	Slots       uint32      `json:"slots"`
	FreeSlots   uint32      `json:"free_slots"`
	Attestation attest.Kind `json:"attestation"`
	Fee         chain.Wei   `json:"fee"`
	MaxMemory   uint64      `json:"max_memory,omitempty"` // bytes for one job
	Untrusted   bool        `json:"untrusted,omitempty"`  // the network file does not allow its attestation
}

// Chain is what the chain last said. With an Error, the rest is old or zero.
type Chain struct {
	Time      time.Time `json:"time,omitzero"`
	Balance   chain.Wei `json:"balance"`
	ClaimCost chain.Wei `json:"claim_cost"`
	Error     string    `json:"error,omitempty"`

	ClaimFunds     chain.Wei `json:"claim_funds"`               // the balance that a pool asks of a claim's sender
	Credit         chain.Wei `json:"credit"`                    // held for it in the contract
	StalledSeconds uint64    `json:"stalled_seconds,omitempty"` // with no new block, if that is too long
	MayIdle        bool      `json:"may_idle,omitempty"`        // the chain may make blocks only on demand
	PassedOver     string    `json:"passed_over,omitempty"`     // why the first endpoint is not in use
}

// A Session is a requester's use of one slot.
type Session struct {
	Payer   common.Address `json:"payer"`
	Program string         `json:"program"`
	Began   time.Time      `json:"began"`
	Rounds  uint64         `json:"rounds"`
	Cycles  uint64         `json:"cycles"`
	Earned  chain.Wei      `json:"earned"`
}
