package tariff

import (
	"time"

	"github.com/airtnt/airtnt/chain"
)

// DailyLosses is how many closes an executor makes in a day that earn less than they cost.
const DailyLosses = 24

// WorthClaiming reports whether a channel owes enough to be closed with its
// voucher. Releasing it without one takes two thirds of the gas, which is less
// than its payer spent to open it.
func WorthClaiming(owed, gas chain.Wei) bool { return gas.Div(3).Less(owed) }

// Losses is an executor's allowance for closes that lose money. It comes back
// evenly over a day.
type Losses struct{ whole time.Time } // when all of it is back

// Allow counts the close of a channel that has earned so much in all, and
// reports whether it may be made now.
func (l *Losses) Allow(earned, gas chain.Wei, now time.Time) bool {
	const day = 24 * time.Hour
	if !earned.Less(gas) {
		return true
	}
	if l.whole.Before(now) {
		l.whole = now
	}
	next := l.whole.Add(day / DailyLosses)
	if next.Sub(now) > day {
		return false
	}
	l.whole = next
	return true
}
