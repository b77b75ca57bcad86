package market

import (
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// answer returns the deal nearest to a proposed one that the executor would
// take, and whether that is the proposed one. gas is what the session must
// earn to be worth claiming.
func (p *Policy) answer(proposed protocol.Deal, gas chain.Wei) (protocol.Deal, bool) {
	deal := protocol.Deal{
		Cycles: atMost(proposed.Cycles, p.MaxCycles),
		Round:  atMost(proposed.Round, p.MaxRound),
		Window: min(proposed.Window, p.MaxWindow),
	}
	offered := chain.WeiFromBig(proposed.Rate)
	rate := offered.Max(p.Rate)
	if !p.Price.IsZero() && rate.Mul(deal.Cycles).Less(gas) {
		rate = rateFor(gas.Add(gas.Div(10)), deal.Cycles) // fees may rise before the next proposal
	}
	deal.Rate = rate.Big()
	return deal, rate == offered && deal.Cycles == proposed.Cycles && deal.Round == proposed.Round && deal.Window == proposed.Window
}

// atMost caps n, unless limit is zero.
func atMost(n, limit uint64) uint64 {
	if limit == 0 {
		return n
	}
	return min(n, limit)
}

// judgeCounter says why a requester should not take a counter. gas is its own
// estimate of what a claim costs, and zero if the offer has no price.
func judgeCounter(proposed, counter protocol.Deal, gas chain.Wei) error {
	if counter.Cycles > proposed.Cycles || counter.Round > proposed.Round || counter.Window > proposed.Window {
		return errors.New("countered with more cycles, larger rounds or a wider window than proposed")
	}
	asked, rate := chain.WeiFromBig(proposed.Rate), chain.WeiFromBig(counter.Rate)
	if rate.IsZero() {
		return errors.New("countered with a rate of zero")
	}
	// Gas is spread over the cycles proposed, not those countered: short
	// sessions must not multiply it.
	if asked.Less(rate) && (gas.IsZero() || rateFor(gas.Mul(2), proposed.Cycles).Less(rate)) {
		return fmt.Errorf("asked %s a cycle, which neither its offer nor the gas of a claim explains", rate)
	}
	return nil
}

// allowsRate says why a job may not pay a rate.
func (o *Options) allowsRate(rate, spent chain.Wei) error {
	if !o.MaxRate.IsZero() && o.MaxRate.Less(rate) {
		return fmt.Errorf("asks %s a cycle, over the highest rate allowed, %s", rate, o.MaxRate)
	}
	if left := o.budgetLeft(spent); left.Less(rate) {
		return fmt.Errorf("asks %s a cycle, and %s of the budget is left", rate, left)
	}
	return nil
}

func (o *Options) budgetLeft(spent chain.Wei) chain.Wei {
	if o.Budget.IsZero() {
		return chain.MaxDeposit
	}
	return o.Budget.Sub(spent)
}
