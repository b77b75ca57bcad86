// Package market trades computation for money. It is not for applications,
// which use package node: it is exported for compatibility, and for a second
// client that keeps its own books.
//
// A [Requester] takes a job from executor to executor until it is done. An
// [Executor] sells the time of its enclaves. Each writes its book in the order
// that [chain.Payer] and [chain.Payee] demand. This package holds only their
// names; the work is done in its internal packages:
//
//	requester   one job, from executor to executor
//	executor    sessions, slots, admission, collecting
//	tariff      what may be asked, and what may be paid
//	line        the job stream's patience, and whose fault a failure is
package market

import (
	"log/slog"
	"time"

	"github.com/libp2p/go-libp2p/core/host"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/requester"
)

// Limits that users meet.
const (
	// MaxRoundTimeout is the longest that a requester waits for one round,
	// whatever an offer says.
	MaxRoundTimeout = line.MaxRoundTimeout
	// MaxParallel is the most executors that one job uses at once.
	MaxParallel = requester.MaxParallel
	// MaxItem is the largest item of a pure job, in bytes.
	MaxItem = 64 << 20
	// Unbounded stands for the cycles of a job that runs until its program finishes.
	Unbounded = requester.Unbounded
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

// Trust judges enclaves. The Policy of package attest is one.
type Trust = requester.Trust
