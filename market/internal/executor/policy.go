package executor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

// A Policy is what an executor sells, and on what conditions.
type Policy struct {
	Name  string    // shown in offers
	Rate  chain.Wei // the least for a cycle
	Price chain.Wei // the least for an hour of enclave time; zero also waives the fee

	Slots        int
	MaxWindow    uint32
	MaxRound     uint64 // cycles in a round; zero is no limit
	MaxCycles    uint64 // in a session; zero is no limit
	MaxState     uint64 // bytes of a state, and of a command's read-only files
	RoundTimeout time.Duration

	FundTimeout time.Duration // how long a slot waits for a channel to be funded
	PayTimeout  time.Duration // how long it waits for a voucher
	Grace       time.Duration // how long a broken session's channel waits for its requester
	ClaimAbove  chain.Wei     // the most that a channel may owe before it is claimed

	// Unconfirmed, and the cost of UnconfirmedCloses closes on top of it, is the
	// most to be owed on all channels that are mined and not yet deep.
	Unconfirmed       chain.Wei
	UnconfirmedCloses uint32

	// EnclaveCommand starts an enclave process, with EnclaveEnv added to its environment.
	EnclaveCommand []string
	EnclaveEnv     []string
	// Nice is the enclaves' priority, from 0 to 19, as nice(1) counts.
	Nice int
	// MaxMemory is the bytes for all enclaves together, with what the host holds
	// for them. Each slot has an equal share. Zero is no limit.
	MaxMemory uint64
	// KeepReady has an enclave waiting in every slot. Otherwise there is one, and
	// more are started when jobs come.
	KeepReady bool
	// Evidence adds collateral to a quote.
	Evidence func(ctx context.Context, kind attest.Kind, quote []byte, now time.Time) (attest.Evidence, error)

	// Conduct is Honest, except in experiments. The executor itself never reads
	// it: package market puts the cheat around it.
	Conduct Conduct
	// Watch, if set, hears of each step of each session. It must not block.
	Watch func(Step)
}

// Conduct is how an executor behaves after the first round of a session.
type Conduct int

// The conducts that a testnet can include.
const (
	Honest   Conduct = iota
	Stall            // stays connected, and computes nothing more
	KeepsKey         // takes a voucher, and gives up its key only to the chain
)

// Check says which field is out of range, if any is.
func (p *Policy) Check() error {
	switch {
	case p.Rate.IsZero():
		return errors.New("the rate must be at least 1 wei")
	case p.Slots < 1 || p.Slots > maxSlots:
		return fmt.Errorf("slots must be from 1 to %d", maxSlots)
	case p.Nice < 0 || p.Nice > 19:
		return errors.New("nice must be from 0 to 19")
	case p.MaxMemory > 0 && p.jobMemory() < MinJobMemory:
		return fmt.Errorf("each slot needs %s of memory, and %s leaves each of %d only %s: give more memory, or fewer slots",
			text.Bytes(MinJobMemory), text.Bytes(p.MaxMemory), p.Slots, text.Bytes(p.jobMemory()))
	case p.MaxWindow < 1 || p.MaxWindow > protocol.MaxWindow:
		return fmt.Errorf("the largest window must be from 1 to %d", protocol.MaxWindow)
	case p.MaxState < 1 || p.MaxState > program.MaxCommandState:
		return fmt.Errorf("the largest state must be from 1 to %d bytes", program.MaxCommandState)
	case p.RoundTimeout <= 0 || p.RoundTimeout > line.MaxRoundTimeout:
		return fmt.Errorf("the round timeout must be above zero and at most %s", line.MaxRoundTimeout)
	case p.FundTimeout <= 0 || p.PayTimeout <= 0 || p.Grace <= 0:
		return errors.New("the grace period and the funding and payment timeouts must be above zero")
	}
	return nil
}

func (p *Policy) startsEarly() bool { return !p.Unconfirmed.IsZero() || p.UnconfirmedCloses > 0 }

func (p *Policy) asking() tariff.Asking {
	return tariff.Asking{Rate: p.Rate, Price: p.Price, MaxCycles: p.MaxCycles, MaxRound: p.MaxRound, MaxWindow: p.MaxWindow}
}
