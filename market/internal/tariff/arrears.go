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
	earned chain.Wei
	// The parts of those that came before this session.
	spentBefore  time.Duration
	earnedBefore chain.Wei

	charged bool      // this session has had a round
	opening chain.Wei // what was due after its first
}

// NewArrears begins a channel at a price for each hour.
func NewArrears(price chain.Wei) Arrears { return Arrears{price: price} }

// Begin turns to a new session.
func (a *Arrears) Begin() { a.spentBefore, a.earnedBefore, a.charged = a.spent, a.earned, false }

// Spend counts enclave time.
func (a *Arrears) Spend(d time.Duration) { a.spent += d }

// Charge counts a round whose cycles earn so much, and returns what to add for
// time, up to most. It lets a moment go, so that a small job costs just its
// cycles. An [Audit] saves up no credit between sessions, so what earlier ones
// left unpaid is made good only as fast as this one's time can bear out.
func (a *Arrears) Charge(earned, most chain.Wei) (forTime chain.Wei) {
	a.earned = a.earned.Add(earned)
	if due := a.due(); Worth(a.price, priceSample).Less(due) {
		room := Worth(a.price, (a.spent-a.spentBefore)*3/2).Sub(a.earned.Sub(a.earnedBefore))
		forTime = due.Min(most).Min(room)
	}
	if a.earned = a.earned.Add(forTime); !a.charged {
		a.charged, a.opening = true, a.due()
	}
	return forTime
}

// TooDeep reports whether the channel has had so much for so little that it should be closed.
func (a *Arrears) TooDeep() bool { return Worth(a.price, forgiven).Less(a.due()) }

// Sinking reports whether a session should end now. Its first round does not
// count: a requester that takes no bills can raise its rate only after that.
func (a *Arrears) Sinking() bool { return Worth(a.price, forgiven).Less(a.due().Sub(a.opening)) }

func (a *Arrears) due() chain.Wei { return Worth(a.price, a.spent).Sub(a.earned) }
