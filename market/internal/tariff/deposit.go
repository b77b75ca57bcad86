package tariff

import (
	"time"

	"github.com/airtnt/airtnt/chain"
)

// OpenEnded stands for the cycles of a job that runs until it finishes.
const OpenEnded = 1 << 24

// keptJobs is how many jobs of one size a channel that is kept open can pay for.
const keptJobs = 100

// A Deposit sizes the money in a channel. Too little costs gas for top-ups;
// too much is locked until expiry if the executor vanishes.
type Deposit struct {
	Rate, Price chain.Wei // the executor's
	Fee         chain.Wei // that is still to be paid
	Done, Left  uint64    // the job's cycles
	Budget      chain.Wei // what is left of it
	KeepOpen    bool
	Lanes       int // executors that the job uses at once
}

// Add returns how much to add to a channel whose money does not cover a cycle.
// No channel takes more than its share of half the wallet.
func (d Deposit) Add(have, wallet chain.Wei) chain.Wei {
	need := d.Rate.Mul(min(d.Left, max(OpenEnded, 4*d.Done))).Min(d.Budget.Sub(d.Fee)).Max(d.Rate)
	want := need
	if !d.Price.IsZero() {
		want = need.Mul(2).Max(Worth(d.Price, 10*time.Minute)).Min(d.Budget.Sub(d.Fee)).Max(need) // the rate may rise
	}
	if d.KeepOpen {
		want = want.Max(need.Mul(keptJobs))
	}
	share := wallet.Div(uint64(2 * d.Lanes)).Min(chain.MaxDeposit.Div(4))
	return want.Add(d.Fee).Sub(have).Min(share).Max(d.Rate.Add(d.Fee).Sub(have))
}
