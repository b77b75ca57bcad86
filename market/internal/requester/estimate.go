package requester

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
)

// Unbounded stands for the cycles of a job that runs until its program finishes.
const Unbounded = math.MaxInt64

// An Estimate is what the rest of a job would take, by today's offers, if it ran
// all its cycles and no executor failed.
type Estimate struct {
	Executors []peer.ID // the best first; who confirms is drawn by lot, so may be another

	// Least is the fees, and the job's cycles at the lowest rate of its executors.
	// For a job of no known length it is the fees alone.
	Least chain.Wei
	// Exact is set if Least is the cost: the length is known, nobody charges for
	// time, and it makes no difference who does which part.
	Exact bool

	Rate    chain.Wei // for a cycle of the result
	PerHour chain.Wei // that the executors ask together for their time, where that is more than the rate
	Fees    chain.Wei
	Gas     chain.Wei // for opening channels; it is about that, and is extra to the cost
	Deposit chain.Wei // that new channels would lock
}

// Estimate looks for executors as [Requester.Run] would for the account self,
// and sends them nothing. It does not use the Wallet, or write to the Book.
func (q *Requester) Estimate(ctx context.Context, job *Job, work Work, self common.Address) (Estimate, error) {
	spec, l := specOf(job, work, q.Key), newLedger(q.Book, job, work, nil)
	l.flushTimer.Stop()
	if err := l.recount(); err != nil {
		return Estimate{}, err
	}
	shares := newShares(spec, l)
	k := q.newPicker(spec, l, shares, newSetbacks(spec, q.Book, l, shares, q.Log), self)
	candidates, err := k.survey(ctx)
	if err != nil {
		return Estimate{}, err
	}
	gas, err := q.Chain.ClaimCost(ctx)
	if err != nil {
		return Estimate{}, err
	}
	balance, err := q.Chain.Balance(ctx, self)
	if err != nil {
		return Estimate{}, err
	}
	estimate := spec.estimate(candidates, l.view(), gas, balance)
	return estimate, spec.budget.judge(estimate, l.view())
}

// survey returns the executors that would do. Unless told to, it waits for no slot
// longer than it does for an answer.
func (k *picker) survey(ctx context.Context) ([]candidate, error) {
	for began := time.Now(); ; {
		k.search(ctx)
		candidates, none := k.sift()
		if len(candidates) == 1 && k.spec.options.Confirm {
			candidates, none.Reasons = nil, append(none.Reasons, Reason{candidates[0].Offer.Peer, errNoSecond})
		}
		if len(candidates) > 0 {
			return candidates, k.lookUp(candidates)
		}
		if time.Since(began) >= cmp.Or(k.spec.options.Patience, min(k.patience(none), defaultPatience)) {
			return nil, none
		}
		select {
		case <-time.After(searchGrace):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

func (s spec) estimate(candidates []candidate, job view, gas, wallet chain.Wei) Estimate {
	ranked := slices.SortedFunc(slices.Values(candidates), newRanking(s.program.Kind, job, gas).compare)
	hired := ranked[:min(len(ranked), s.executors())]
	possible, copies := hired, uint64(1)
	if s.options.Confirm {
		possible, copies = ranked, 2
	}
	lowest := rateOf(hired[0].Offer)
	e := Estimate{Exact: s.cycles != Unbounded}
	for _, c := range possible {
		e.Exact = e.Exact && c.Offer.Price.Sign() == 0 && rateOf(c.Offer) == rateOf(hired[0].Offer) &&
			(len(possible) == 1 || c.fee().IsZero())
	}
	for _, c := range hired {
		e.Executors, lowest = append(e.Executors, c.Offer.Peer), lowest.Min(rateOf(c.Offer))
		e.Fees, e.PerHour = e.Fees.Add(c.fee()), e.PerHour.Add(chain.WeiFromBig(c.Offer.Price))
	}
	if e.Rate, e.Least = lowest.Mul(copies), e.Fees; s.cycles != Unbounded {
		e.Least = e.Least.Add(e.Rate.Mul(job.left))
	}
	if s.options.Standby {
		hired = ranked[:min(len(ranked), len(hired)+1)]
	}
	for _, c := range hired {
		if !c.channel {
			deposit := s.deposit(job, c.Offer, rateOf(c.Offer), c.fee()).Add(chain.Wei{}, wallet)
			e.Gas, e.Deposit = e.Gas.Add(gas), e.Deposit.Add(deposit)
		}
	}
	return e
}

// fee returns what a candidate would be paid for a new channel, if it needs one.
func (c candidate) fee() chain.Wei {
	if c.channel {
		return chain.Wei{}
	}
	return chain.WeiFromBig(c.Offer.Fee)
}

// A budgetCheck asks, once in a run, whether a job whose budget is too small is to go on.
type budgetCheck struct {
	ask     func(needs, budget chain.Wei) error
	once    sync.Once
	refusal error
}

// judge holds back every lane until there is an answer.
func (b *budgetCheck) judge(e Estimate, job view) error {
	b.once.Do(func() {
		if purse := job.purse; b.ask != nil && !purse.Budget.IsZero() && purse.Left().Less(e.Least) {
			b.refusal = b.ask(purse.Spent.Add(e.Least), purse.Budget)
		}
	})
	return b.refusal
}
