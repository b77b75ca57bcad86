package executor

import (
	"context"
	"log/slog"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/protocol"
)

// Config is all that an executor works with.
type Config struct {
	Policy      Policy
	Self        peer.ID
	Chain       Chain
	Wallet      Wallet
	Book        Book
	Margin      time.Duration // how long the chain may take to include a transaction
	ConfirmTime time.Duration // how long it ordinarily takes to confirm one
	Log         *slog.Logger

	StartEnclave func(context.Context) (*enclave.Process, error)
	// Trust judges a quote as the network's requesters would.
	Trust func(evidence attest.Evidence, reportData [64]byte, now time.Time) error

	Hooks Hooks
}

// Hooks let an experiment make an executor misbehave. Each may be nil.
type Hooks struct {
	// Say is called once for each stream, and returns what stands for its Send.
	Say func(send func(protocol.Message) error) func(protocol.Message) error
	// Rests reports whether a session that has sold so many cycles computes no more.
	Rests func(sold uint64) bool
}

// Chain is the part of [chain.Client] that an executor reads.
type Chain interface {
	Domain() chain.Domain
	Now(context.Context) (time.Time, error)
	LastNow() time.Time
	Funding(context.Context, chain.ChannelID) (chain.Funding, error)
	LatestFunding(context.Context, chain.ChannelID) (chain.Funding, error)
	ClaimCost(context.Context) (chain.Wei, error)
}

// Wallet is the part of [chain.Sender] that a payee uses.
type Wallet interface {
	Address() common.Address
	Claim(context.Context, chain.Channel, chain.Voucher, chain.Key) error
	Close(context.Context, chain.Channel, chain.Voucher, chain.Key) error
	Release(context.Context, chain.Channel) error
}
