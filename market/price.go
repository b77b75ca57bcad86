package market

import (
	"time"

	"github.com/airtnt/airtnt/chain"
)

// priceSample is the least enclave time on which an executor judges a rate.
const priceSample = 250 * time.Millisecond

// worth returns what a stretch of time costs at a price for each hour.
func worth(price chain.Wei, d time.Duration) chain.Wei {
	return price.Mul(uint64(max(d, 0))).Div(uint64(time.Hour))
}

// rateFor returns the lowest rate at which cycles earn more than amount.
func rateFor(amount chain.Wei, cycles uint64) chain.Wei {
	return amount.Div(max(cycles, 1)).Add(chain.NewWei(1))
}

// A meter tells an executor when the agreed rate has drifted from its price.
type meter struct {
	price chain.Wei
	floor chain.Wei // the rate at which the session began
	rate  chain.Wei

	cycles  uint64 // since the rate was agreed
	elapsed time.Duration
}

func (m *meter) agree(rate chain.Wei) { m.rate, m.cycles, m.elapsed = rate, 0, 0 }

func (m *meter) add(cycles uint64, elapsed time.Duration) {
	m.cycles, m.elapsed = m.cycles+cycles, m.elapsed+elapsed
}

// wanted returns the rate at which to go on. It comes down again when cycles
// get cheaper, since the requester would otherwise leave.
func (m *meter) wanted() chain.Wei {
	earned, due := m.rate.Mul(m.cycles), worth(m.price, m.elapsed)
	under := m.elapsed >= priceSample && earned.Less(due)
	over := worth(m.price, m.elapsed*3/2+priceSample).Less(earned)
	if m.price.IsZero() || !under && !over {
		return m.rate
	}
	return rateFor(due.Add(due.Div(10)), m.cycles).Max(m.floor) // a tenth more, or noise would ask again at once
}

// An audit holds an executor to its advertised price, by the requester's clock.
type audit struct {
	price chain.Wei
	floor chain.Wei // the rate at which the session began
	began time.Time
	extra chain.Wei // paid above the floor

	agreed time.Time // when the rate was last set
	cycles uint64    // since then
}

// allowsRise reports whether the rounds so far would have cost no more than
// the price at the given rate, give or take a quarter and the rounding.
func (a *audit) allowsRise(rate chain.Wei, now time.Time) bool {
	due := worth(a.price, now.Sub(a.agreed))
	return a.cycles > 0 && !a.price.IsZero() && !rateFor(due.Add(due.Div(4)), a.cycles).Less(rate)
}

// bill counts a round, and reports whether it may be paid. An executor could
// dawdle to earn a high rate and then hurry; this bounds what that gains it.
func (a *audit) bill(rate chain.Wei, cycles uint64, now time.Time) bool {
	const slack = 5 * time.Second
	a.cycles += cycles
	a.extra = a.extra.Add(rate.Sub(a.floor).Sub(chain.NewWei(1)).Mul(cycles)) // less the wei of rounding up
	return !worth(a.price, 2*(now.Sub(a.began)+slack)).Less(a.extra)
}
