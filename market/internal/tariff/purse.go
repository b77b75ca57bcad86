package tariff

import (
	"cmp"
	"fmt"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/gwei"
)

// A Purse is what one job may pay, and what it has. A zero limit is none.
type Purse struct {
	Budget  chain.Wei
	MaxRate chain.Wei
	MaxFee  chain.Wei // zero is four times the cost of a close
	Spent   chain.Wei
}

// Left returns what remains of the budget.
func (p Purse) Left() chain.Wei {
	if p.Budget.IsZero() {
		return chain.MaxDeposit
	}
	return p.Budget.Sub(p.Spent)
}

// AllowsRate says why the job may not pay a rate.
func (p Purse) AllowsRate(rate chain.Wei) error {
	if !p.MaxRate.IsZero() && p.MaxRate.Less(rate) {
		return fmt.Errorf("asks %s a cycle, over the highest rate allowed, %s", gwei.Enough(rate), p.MaxRate.Brief())
	}
	if p.Left().Less(rate) {
		return fmt.Errorf("asks %s a cycle, and %s of the budget is left", gwei.Enough(rate), p.Left().Brief())
	}
	return nil
}

// AllowsDeal says why the job may not pay a fee and then a rate. gas is its own
// estimate of what a close costs.
func (p Purse) AllowsDeal(rate, fee, gas chain.Wei) error {
	if most := cmp.Or(p.MaxFee, gas.Mul(4)); most.Less(fee) {
		return fmt.Errorf("asks a fee of %s, over the highest fee allowed, %s", gwei.Enough(fee), most.Brief())
	}
	if !fee.IsZero() && p.Left().Less(fee.Add(rate)) {
		return fmt.Errorf("asks a fee of %s, and %s of the budget is left", gwei.Enough(fee), p.Left().Brief())
	}
	return p.AllowsRate(rate)
}
