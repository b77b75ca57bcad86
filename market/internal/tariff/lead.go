package tariff

import (
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// Assign turns to a task that is about to be sent.
func (a Audit) Assign(now time.Time) Audit {
	a.Assigned, a.Earned = now, chain.Wei{}
	return a
}

// AtOnce returns how many of the rounds that wait one voucher may cover. That
// is what an executor which keeps its key can make a job buy twice.
//
// In a timed deal it is the first, and as many more as the executor has earned
// in an average [protocol.Lead] of the task. Nothing tells how long a round took,
// and a host can hold rounds back to show them in a burst. But it cannot begin
// before it has the task, so no such lie raises its average.
func (a Audit) AtOnce(rate chain.Wei, rounds []Item, now time.Time) int {
	if !a.Timed {
		return len(rounds)
	}
	elapsed := max(now.Sub(a.Assigned), protocol.Lead)
	lead := a.Earned.Add(earnings(rate, rounds)).Mul(uint64(protocol.Lead)).Div(uint64(elapsed))
	return 1 + Within(lead, rate, rounds[1:])
}

// Within returns how many of the first rounds an amount pays for.
func Within(amount, rate chain.Wei, rounds []Item) int {
	for n, r := range rounds {
		price := r.Price(rate)
		if amount.Less(price) {
			return n
		}
		amount = amount.Sub(price)
	}
	return len(rounds)
}

func earnings(rate chain.Wei, rounds []Item) (sum chain.Wei) {
	for _, r := range rounds {
		sum = sum.Add(r.Price(rate).Sub(r.Fee))
	}
	return sum
}
