package tariff

import (
	"time"

	"github.com/airtnt/airtnt/chain"
)

// forgiven is the most enclave time that an executor leaves unpaid on a channel
// which it keeps open.
const forgiven = time.Minute

// Arrears is the enclave time of one channel, against what its rounds have
// earned. A rate is agreed before anyone knows how dear a cycle is, and says
// nothing of compiling and loading; what it misses is charged beside it.
type Arrears struct {
	price  chain.Wei
	spent  time.Duration
	fresh  time.Duration // the part of that since the last round
	earned chain.Wei
}

// NewArrears begins a channel at a price for each hour.
func NewArrears(price chain.Wei) Arrears { return Arrears{price: price} }

// Spend counts enclave time.
func (a *Arrears) Spend(d time.Duration) { a.spent, a.fresh = a.spent+d, a.fresh+d }

// Charge counts a round whose cycles earn so much, and returns what to add for
// time, up to most. It lets a moment go, so that a small job costs just its
// cycles, and adds no more to one round than the requester's clock can bear out.
func (a *Arrears) Charge(earned, most chain.Wei) (forTime chain.Wei) {
	a.earned = a.earned.Add(earned)
	if due := a.due(); Worth(a.price, priceSample).Less(due) {
		forTime = due.Min(most).Min(Worth(a.price, a.fresh*3/2+2*priceSample).Sub(earned))
	}
	a.earned, a.fresh = a.earned.Add(forTime), 0
	return forTime
}

// TooDeep reports whether the channel has had so much for so little that it should be closed.
func (a *Arrears) TooDeep() bool { return Worth(a.price, forgiven).Less(a.due()) }

func (a *Arrears) due() chain.Wei { return Worth(a.price, a.spent).Sub(a.earned) }
