// Package market trades computation for money.
//
// A [Requester] takes a job from executor to executor until it is done. An
// [Executor] sells the time of its enclaves. Each writes its book in the order
// that [chain.Payer] and [chain.Payee] demand. Applications use package node,
// which wires these to a home folder and a network.
package market

import (
	"log/slog"
	"time"

	"github.com/libp2p/go-libp2p/core/host"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/attest"
)

// A Venue is what both sides of the market work with.
type Venue struct {
	Host      host.Host
	Discovery *discovery.Service
	Chain     *chain.Client
	Sender    *chain.Sender
	Trust     Trust
	Log       *slog.Logger

	// Margin is how long the chain may take to include a transaction.
	Margin time.Duration
	// Lifetime is how far ahead a channel's expiry is set.
	Lifetime time.Duration
	// ConfirmTime is how long a transaction ordinarily takes to be confirmed.
	ConfirmTime time.Duration
}

// Trust judges enclaves. [attest.Policy] is one.
type Trust interface {
	Accepts(attest.Kind) bool
	Check(evidence attest.Evidence, reportData [64]byte, now time.Time) error
}
