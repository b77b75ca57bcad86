package requester

import (
	"cmp"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/tariff"
)

// A candidate is an executor whose offer a job could take.
type candidate struct {
	discovery.Found
	failedJob int  // if its enclave signed this job's failure, higher for a later one
	failures  int  // how often it has let jobs down, if it has lately
	channel   bool // a channel to it is open
	ours      bool // and this job was the last to use it
	own       bool // it runs from this home, so what it is paid comes back
	outgrown  bool // one with as much memory has lacked it

	gas chain.Wei // about what opening a channel costs
}

// A ranking orders candidates for what is left of one job.
type ranking struct {
	cycles uint64
	time   time.Duration // a guess at the enclave time that they take
	gas    chain.Wei     // of opening a channel
}

func newRanking(kind program.Kind, job view, gas chain.Wei) ranking {
	done := job.done.Count()
	k := ranking{cycles: min(job.left, tariff.OpenEnded), gas: gas}
	each := float64(10 * time.Millisecond)
	switch kind {
	case program.Life:
		each = float64(100 * time.Microsecond)
	case program.Command:
		each = float64(400 * time.Microsecond)
	}
	if done > 0 {
		each = float64(job.executed) / float64(done)
	}
	k.time = time.Duration(min(each*float64(k.cycles), float64(1000*time.Hour)))
	return k
}

// cost weighs money against distance: each millisecond of round trip counts
// as a thousandth more on the price.
func (k ranking) cost(c candidate) chain.Wei {
	cost := chain.WeiFromBig(c.Offer.Rate).Mul(k.cycles).Max(tariff.Worth(chain.WeiFromBig(c.Offer.Price), k.time))
	if !c.channel {
		cost = cost.Add(k.gas).Add(chain.WeiFromBig(c.Offer.Fee)).Add(cost.Div(10)) // an open also takes time, and noise must not outweigh it
	}
	return cost.Mul(uint64(time.Second + max(c.RTT, 0)))
}

func (k ranking) compare(a, b candidate) int {
	return cmp.Or(
		cmp.Compare(a.failedJob, b.failedJob),
		trueFirst(!a.outgrown, !b.outgrown),
		cmp.Compare(a.failures, b.failures),
		trueFirst(a.ours, b.ours),
		trueFirst(a.own, b.own),
		k.cost(a).Cmp(k.cost(b)),
		cmp.Compare(a.RTT, b.RTT),
	)
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}
