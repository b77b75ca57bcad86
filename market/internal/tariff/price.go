package tariff

import (
	"time"

	"github.com/airtnt/airtnt/chain"
)

// priceSample is the least enclave time on which an executor judges a rate.
const priceSample = 250 * time.Millisecond

// Worth returns what a stretch of time costs at a price for each hour.
func Worth(price chain.Wei, d time.Duration) chain.Wei {
	return price.Mul(uint64(max(d, 0))).Div(uint64(time.Hour))
}

// rateFor returns the lowest rate at which cycles earn more than amount.
func rateFor(amount chain.Wei, cycles uint64) chain.Wei {
	return amount.Div(max(cycles, 1)).Add(chain.NewWei(1))
}

// A Meter tells an executor when the agreed rate has drifted from its price.
type Meter struct {
	price chain.Wei
	floor chain.Wei // the rate at which the session began
	rate  chain.Wei

	cycles  uint64 // since the rate was agreed
	elapsed time.Duration
}

// NewMeter begins a session at a rate.
func NewMeter(price, rate chain.Wei) Meter { return Meter{price: price, floor: rate, rate: rate} }

// Rate returns the rate that is agreed.
func (m *Meter) Rate() chain.Wei { return m.rate }

// Agree goes on at a rate.
func (m *Meter) Agree(rate chain.Wei) {
	if rate != m.rate {
		m.rate, m.cycles, m.elapsed = rate, 0, 0
	}
}

// Add counts a round.
func (m *Meter) Add(cycles uint64, elapsed time.Duration) {
	m.cycles, m.elapsed = m.cycles+cycles, m.elapsed+elapsed
}

// Wanted returns the rate at which to go on. It comes down again when cycles
// get cheaper, since the requester would otherwise leave.
func (m *Meter) Wanted() chain.Wei {
	earned, due := m.rate.Mul(m.cycles), Worth(m.price, m.elapsed)
	under := m.elapsed >= priceSample && earned.Less(due)
	over := Worth(m.price, m.elapsed*3/2+priceSample).Less(earned)
	if m.price.IsZero() || !under && !over {
		return m.rate
	}
	return rateFor(due.Add(due.Div(10)), m.cycles).Max(m.floor) // a tenth more, or noise would ask again at once
}
