package tariff

import "github.com/airtnt/airtnt/chain"

// SpareTransactions is how many a job may send, beyond one for each executor
// that it uses at once, before work has made them good.
const SpareTransactions = 16

// Gas bounds a job's transactions, whatever executors say or do. Each is owed
// until the job has received work that is worth as much as it cost, with its
// channel's fee. So gas and fees come to no more than those of the spare
// transactions, and the price of the job's work.
type Gas struct {
	Owed int       // transactions
	Each chain.Wei // what they cost, on average
	Work chain.Wei // received toward the next that is made good
}

// Send counts a transaction, and reports whether it may be sent.
func (g *Gas) Send(cost chain.Wei, lanes int) bool {
	if g.Owed >= SpareTransactions+lanes {
		return false
	}
	total := g.Each.Mul(uint64(g.Owed)).Add(cost.Max(chain.NewWei(1)))
	g.Owed++
	g.Each = rateFor(total.Sub(chain.NewWei(1)), uint64(g.Owed)) // rounded up
	return true
}

// Receive counts work. None is saved up for transactions to come.
func (g *Gas) Receive(work chain.Wei) {
	if g.Owed == 0 {
		return
	}
	g.Work = g.Work.Add(work)
	good := min(g.Work.Buys(g.Each), uint64(g.Owed))
	if g.Owed, g.Work = g.Owed-int(good), g.Work.Sub(g.Each.Mul(good)); g.Owed == 0 {
		*g = Gas{}
	}
}
