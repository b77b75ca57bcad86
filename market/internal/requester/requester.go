// Package requester takes one job from executor to executor until it is done.
//
// To follow a job, read in this order:
//
//	run.go        lanes, each employing one executor after another
//	pick.go       finding the best executor
//	purchase.go   one session, from its proposal to its end
//	buy.go        the exchange of rounds, vouchers and keys
//	till.go       the one door through which money leaves
//	absorb.go     opened rounds become the job's progress
//	recovery.go   taking up a session that broke off
//	standby.go    a channel kept ready for a move
//	setback.go    what a failure means for the next pick
//	check.go      repeating work, to catch wrong results
package requester

import (
	"context"
	"crypto/ecdsa"
	"log/slog"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
)

// A Requester is all that buying takes. It may run several jobs at once.
type Requester struct {
	Network Network
	Chain   Chain
	Wallet  Wallet
	Key     *ecdsa.PrivateKey // signs vouchers; the Wallet's own
	Trust   Trust
	Book    Book
	Log     *slog.Logger
	Own     peer.ID // the executor that shares its wallet and book, if any

	Margin      time.Duration // how long the chain may take to include a transaction
	Lifetime    time.Duration // how far ahead a channel's expiry is set
	ConfirmTime time.Duration // how long a transaction ordinarily takes to be confirmed
}

// Chain is the part of [chain.Client] that a requester reads.
type Chain interface {
	Domain() chain.Domain
	Now(context.Context) (time.Time, error)
	LastNow() time.Time
	BlockNumber(context.Context) (uint64, error)
	Balance(context.Context, common.Address) (chain.Wei, error)
	ClaimCost(context.Context) (chain.Wei, error)
	Funding(context.Context, chain.ChannelID) (chain.Funding, error)
	PublishedKey(ctx context.Context, id chain.ChannelID, keyHash [32]byte, fromBlock uint64) (chain.Key, bool, error)
}

// Wallet is the part of [chain.Sender] that a payer uses.
type Wallet interface {
	Address() common.Address
	Open(ctx context.Context, c chain.Channel, deposit chain.Wei, expiry time.Time) error
	OpenEarly(ctx context.Context, c chain.Channel, deposit chain.Wei, expiry time.Time) error
	TopUp(context.Context, chain.Channel, chain.Wei) error
	Extend(context.Context, chain.Channel, time.Time) error
	Refund(context.Context, chain.Channel) error
	Flush(context.Context) error
	Repair(context.Context) (found bool, err error)
}

// Trust judges enclaves. [attest.Policy] is one.
type Trust interface {
	Accepts(attest.Kind) bool
	Check(evidence attest.Evidence, reportData [64]byte, now time.Time) error
}

func (q *Requester) channels() channels {
	return channels{book: q.Book, chain: q.Chain, wallet: q.Wallet, log: q.Log}
}

func (q *Requester) caller() caller {
	return caller{network: q.Network, key: q.Key, domain: q.Chain.Domain(), channels: q.channels(), confirmTime: q.ConfirmTime, log: q.Log}
}
