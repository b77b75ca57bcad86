package market

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
)

var errTooFar = errors.New("over the limit")

// A candidate is an executor whose offer a job could take.
type candidate struct {
	discovery.Found
	suspect bool // it has let a job down lately
	channel bool // a channel to it is open
	ours    bool // and this job was the last to use it
}

// unfit says why a job cannot take an offer, or returns nil.
func (r *run) unfit(found discovery.Found, spent chain.Wei, stateSize int) error {
	if found.Err != nil {
		return fault{lost, errUnreachable}
	}
	offer, options := found.Offer, &r.job.Options
	rate, kind := chain.WeiFromBig(offer.Rate), attest.Kind(offer.Attestation)
	err := options.allowsRate(rate, spent)
	switch domain := r.Chain.Domain(); {
	case offer.ChainID != domain.ChainID || offer.Contract != domain.Contract:
		err = errors.New("uses another chain or contract")
	case offer.Payout == r.Sender.Address():
		err = errors.New("is paid to this same wallet")
	case !slices.Contains(offer.Programs, string(r.job.Program.Kind)):
		err = fmt.Errorf("does not run %s programs", r.job.Program.Kind)
	case !r.Trust.Accepts(kind):
		err = fmt.Errorf("its attestation is %s, which the network file does not trust", kind.Label())
	case uint64(stateSize) > offer.MaxState:
		err = errStateTooLarge(stateSize, offer.MaxState)
	case options.MaxRTT > 0 && found.RTT > options.MaxRTT:
		err = fmt.Errorf("is %s away, %w of %s", found.RTT.Round(time.Microsecond), errTooFar, options.MaxRTT)
	case r.setbacks.provedDear(chain.WeiFromBig(offer.Price)):
		err = fmt.Errorf("asks %s an hour, which for this job comes to more than the highest rate allowed", chain.WeiFromBig(offer.Price))
	case err == nil && offer.FreeSlots == 0:
		return fault{busy, errors.New("has no free slot")}
	}
	if err != nil {
		return fault{declined, err}
	}
	return nil
}

func errStateTooLarge(size int, limit uint64) error {
	return fmt.Errorf("takes states of up to %d bytes, and this one has %d", limit, size)
}

// A ranking orders candidates for what is left of one job.
type ranking struct {
	cycles uint64
	time   time.Duration // a guess at the enclave time that they take
	gas    chain.Wei     // of opening a channel
}

// maxRankedCycles stands for the length of a job that runs until it finishes.
const maxRankedCycles = 1 << 24

func newRanking(job *Job, gas chain.Wei) ranking {
	done := job.Progress.Done.Count()
	k := ranking{cycles: min(job.Cycles-done, maxRankedCycles), gas: gas}
	each := float64(100 * time.Microsecond)
	if job.Program.Kind != program.Life {
		each = float64(10 * time.Millisecond)
	}
	if done > 0 {
		each = float64(job.Progress.Execute) / float64(done)
	}
	k.time = time.Duration(min(each*float64(k.cycles), float64(1000*time.Hour)))
	return k
}

// cost weighs money against distance: each millisecond of round trip counts
// as a thousandth more on the price.
func (k ranking) cost(c candidate) chain.Wei {
	cost := chain.WeiFromBig(c.Offer.Rate).Mul(k.cycles).Max(worth(chain.WeiFromBig(c.Offer.Price), k.time))
	if !c.channel {
		cost = cost.Add(k.gas).Add(cost.Div(10)) // an open also takes time, and noise must not outweigh it
	}
	return cost.Mul(uint64(time.Second + max(c.RTT, 0)))
}

func (k ranking) compare(a, b candidate) int {
	return cmp.Or(
		trueFirst(!a.suspect, !b.suspect),
		trueFirst(a.ours, b.ours),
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
