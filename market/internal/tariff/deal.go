// Package tariff says what an executor may ask, and what a requester may pay.
// It does no I/O and reads no clock: time and the cost of gas are inputs.
package tariff

import (
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// Asking is the least that an executor takes, and the most that it gives.
type Asking struct {
	Rate  chain.Wei // for a cycle
	Price chain.Wei // for an hour of enclave time

	MaxCycles, MaxRound uint64 // zero is no limit
	MaxWindow           uint32
}

// Answer returns the deal nearest to a proposed one that the executor would
// take, and whether that is the proposed one. gas is what the session must
// earn to be worth claiming.
func (a Asking) Answer(proposed protocol.Deal, gas chain.Wei) (protocol.Deal, bool) {
	deal := protocol.Deal{
		Cycles: AtMost(proposed.Cycles, a.MaxCycles),
		Round:  AtMost(proposed.Round, a.MaxRound),
		Window: min(proposed.Window, a.MaxWindow),
	}
	offered := chain.WeiFromBig(proposed.Rate)
	rate := offered.Max(a.Rate)
	if !a.Price.IsZero() && rate.Mul(deal.Cycles).Less(gas) {
		rate = rateFor(gas.Add(gas.Div(10)), deal.Cycles) // fees may rise before the next proposal
	}
	deal.Rate = rate.Big()
	return deal, rate == offered && deal.Cycles == proposed.Cycles && deal.Round == proposed.Round && deal.Window == proposed.Window
}

// AtMost caps n, unless limit is zero.
func AtMost(n, limit uint64) uint64 {
	if limit == 0 {
		return n
	}
	return min(n, limit)
}

// JudgeCounter says why a requester should not take a counter. forGas is what
// the channel may still pay toward its close, and zero if the offer has no price.
func JudgeCounter(proposed, counter protocol.Deal, forGas chain.Wei) error {
	if counter.Cycles > proposed.Cycles || counter.Round > proposed.Round || counter.Window > proposed.Window {
		return errors.New("countered with more cycles, larger rounds or a wider window than proposed")
	}
	asked, rate := chain.WeiFromBig(proposed.Rate), chain.WeiFromBig(counter.Rate)
	if rate.IsZero() {
		return errors.New("countered with a rate of zero")
	}
	// Gas is spread over the cycles proposed, not those countered: short
	// sessions must not multiply it.
	if asked.Less(rate) && (forGas.IsZero() || rateFor(forGas, proposed.Cycles).Less(rate)) {
		return fmt.Errorf("asked %s a cycle, which neither its offer nor the gas of a claim explains", rate)
	}
	return nil
}
