package tariff

import (
	"time"

	"github.com/airtnt/airtnt/chain"
)

// An Audit holds an executor to its advertised price, by the requester's clock.
type Audit struct {
	price chain.Wei
	floor chain.Wei // the rate at which the session began
	began time.Time
	extra chain.Wei // paid above the floor

	agreed time.Time // when the rate was last set
	cycles uint64    // since then
}

// NewAudit begins a session at a rate.
func NewAudit(price, rate chain.Wei, now time.Time) Audit {
	return Audit{price: price, floor: rate, began: now}
}

// Agree notes that the rate has changed.
func (a *Audit) Agree(now time.Time) { a.agreed, a.cycles = now, 0 }

// AllowsRise reports whether the rounds so far would have cost no more than
// the price at the given rate, give or take a quarter and the rounding.
func (a *Audit) AllowsRise(rate chain.Wei, now time.Time) bool {
	due := Worth(a.price, now.Sub(a.agreed))
	return a.cycles > 0 && !a.price.IsZero() && !rateFor(due.Add(due.Div(4)), a.cycles).Less(rate)
}

// Bill counts a round, and reports whether it may be paid. An executor could
// dawdle to earn a high rate and then hurry; this bounds what that gains it.
func (a *Audit) Bill(rate chain.Wei, cycles uint64, now time.Time) bool {
	const slack = 5 * time.Second
	a.cycles += cycles
	a.extra = a.extra.Add(rate.Sub(a.floor).Sub(chain.NewWei(1)).Mul(cycles)) // less the wei of rounding up
	return !Worth(a.price, 2*(now.Sub(a.began)+slack)).Less(a.extra)
}
