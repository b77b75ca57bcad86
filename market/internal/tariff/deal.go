// Package tariff says what an executor may ask, and what a requester may pay.
// It does no I/O and reads no clock: time and the cost of gas are inputs.
package tariff

import (
	"cmp"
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

// Fee returns what an executor asks for a new channel whose close costs gas.
// The quarter more allows for dearer gas by then.
func (a Asking) Fee(gas chain.Wei) chain.Wei {
	if a.Price.IsZero() {
		return chain.Wei{}
	}
	return gas.Add(gas.Div(4))
}

// Answer returns the deal nearest to a proposed one that the executor would
// take, and whether that is the proposed one. gas is what a close costs, and
// paid what the channel has paid before.
func (a Asking) Answer(proposed protocol.Deal, gas, paid chain.Wei) (protocol.Deal, bool) {
	deal := protocol.Deal{
		Cycles: AtMost(proposed.Cycles, a.MaxCycles),
		Round:  AtMost(proposed.Round, a.MaxRound),
		Window: min(proposed.Window, a.MaxWindow),
		Extras: proposed.Extras,
		Timed:  proposed.Timed,
	}
	offered := chain.WeiFromBig(proposed.Rate)
	rate, least := offered.Max(a.Rate), gas.Add(gas.Div(10)) // gas may rise before the next proposal
	switch {
	case a.Price.IsZero():
	case proposed.Extras == nil: // a requester that knows of no fee pays toward the close in its rate
		if rate.Mul(deal.Cycles).Less(gas.Sub(paid)) {
			rate = rateFor(least.Sub(paid), deal.Cycles)
		}
	case paid.IsZero() && FeeOf(proposed).Less(least):
		deal.Extras = &protocol.Extras{Fee: a.Fee(gas).Big(), Ceiling: proposed.Extras.Ceiling}
	}
	deal.Rate = rate.Big()
	same := deal
	same.Rate = proposed.Rate
	return deal, rate == offered && same == proposed
}

// FeeOf returns a deal's fee, or zero.
func FeeOf(deal protocol.Deal) chain.Wei {
	if deal.Extras == nil {
		return chain.Wei{}
	}
	return chain.WeiFromBig(deal.Extras.Fee)
}

// CeilingOf returns the most that a deal lets a cycle cost with its time, at a rate.
func CeilingOf(deal protocol.Deal, rate chain.Wei) chain.Wei {
	if deal.Extras == nil {
		return rate
	}
	return cmp.Or(chain.WeiFromBig(deal.Extras.Ceiling), chain.MaxDeposit).Max(rate)
}

// AtMost caps n, unless limit is zero.
func AtMost(n, limit uint64) uint64 {
	if limit == 0 {
		return n
	}
	return min(n, limit)
}

// JudgeCounter says why a requester should not take a counter. forGas is what
// the channel may still pay toward its close, in its rate: zero if the offer has no
// price, or has a fee.
func JudgeCounter(proposed, counter protocol.Deal, forGas chain.Wei) error {
	if counter.Cycles > proposed.Cycles || counter.Round > proposed.Round || counter.Window > proposed.Window {
		return errors.New("countered with more cycles, larger rounds or a wider window than proposed")
	}
	if counter.Timed != proposed.Timed {
		return errors.New("countered with another kind of window than proposed")
	}
	if (counter.Extras == nil) != (proposed.Extras == nil) || CeilingOf(counter, chain.Wei{}) != CeilingOf(proposed, chain.Wei{}) {
		return errors.New("countered with other extras than proposed")
	}
	if fee := FeeOf(counter); FeeOf(proposed).Mul(2).Less(fee) {
		return fmt.Errorf("asked a fee of %s, over twice that of its offer", fee.Brief())
	}
	asked, rate := chain.WeiFromBig(proposed.Rate), chain.WeiFromBig(counter.Rate)
	if rate.IsZero() {
		return errors.New("countered with a rate of zero")
	}
	// Gas is spread over the cycles proposed, not those countered: short
	// sessions must not multiply it.
	if asked.Less(rate) && (forGas.IsZero() || rateFor(forGas, proposed.Cycles).Less(rate)) {
		return fmt.Errorf("asked %s a cycle, which neither its offer nor the gas of a claim explains", rate.Brief())
	}
	return nil
}
