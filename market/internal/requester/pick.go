package requester

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/market/internal/line"
)

// A picker finds executors for a job's lanes, which share its last search.
type picker struct {
	spec     spec
	network  Network
	chain    Chain
	self     common.Address
	own      peer.ID // the executor of this home, if it has one
	trust    Trust
	book     Book
	ledger   *ledger
	shares   *shares
	setbacks *setbacks

	turn     chan struct{} // one lane picks at a time, and alone touches the rest
	found    map[peer.ID]discovery.Found
	used     map[peer.ID]bool // employed since, so that their offers say nothing new
	searched time.Time
}

func (q *Requester) newPicker(spec spec, l *ledger, shares *shares, setbacks *setbacks, self common.Address) *picker {
	return &picker{
		spec: spec, network: q.Network, chain: q.Chain, self: self, own: q.Own, trust: q.Trust, book: q.Book,
		ledger: l, shares: shares, setbacks: setbacks, turn: make(chan struct{}, 1),
	}
}

// pick employs the best executor that the job can use, once there is work for
// one. It returns errOver if the job ends first.
func (k *picker) pick(ctx context.Context) (*candidate, error) {
	for {
		if err := k.shares.awaitWork(ctx); err != nil {
			return nil, err
		}
		if best, err := k.takeTurn(ctx); best != nil || err != nil {
			return best, err
		}
	}
}

// takeTurn looks for an executor, and returns none if the work goes meanwhile.
// It does not wait for more: a lane whose executor crawls needs the turn too.
func (k *picker) takeTurn(ctx context.Context) (*candidate, error) {
	select {
	case k.turn <- struct{}{}:
		defer func() { <-k.turn }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	alone, wait, told := time.Now(), 25*time.Millisecond, false
	for searched := false; ; searched = true {
		if len(k.shares.unclaimed()) == 0 {
			return nil, nil
		}
		if searched || time.Since(k.searched) > offerShelfLife {
			k.search(ctx)
		}
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		candidates, none := k.sift()
		if len(candidates) > 0 {
			if best, err := k.employBest(ctx, candidates); best != nil || err != nil {
				return best, err
			}
			continue
		}
		if !searched {
			continue
		}
		if !none.anyBusy() && k.ledger.believeDoubt() {
			return nil, errOver
		}
		if k.shares.employed() > 0 {
			alone = time.Now() // the job goes on without this lane
		} else if waited := time.Since(alone); waited >= k.patience(none) {
			return nil, none
		} else if waited > refusedPatience && !told {
			k.ledger.waiting(none)
			told = true
		}
		select {
		case <-time.After(wait):
		case <-k.ledger.changed.next():
		case <-ctx.Done():
		}
		wait = min(2*wait, 2*time.Second)
	}
}

// patience returns how long it is worth going on looking.
func (k *picker) patience(none *NoExecutorError) time.Duration {
	patience := refusedPatience
	if len(none.Reasons) == 0 {
		patience = defaultPatience
	} else if none.anyBusy() {
		patience = busyPatience
	}
	for _, reason := range none.Reasons {
		switch {
		case errors.Is(reason.Err, errUnreachable), errors.Is(reason.Err, errGone):
			patience = max(patience, defaultPatience) // it may be restarting
		case errors.Is(reason.Err, errTooFar):
			patience = max(patience, farPatience)
		}
	}
	return cmp.Or(k.spec.options.Patience, patience)
}

// sift returns the executors of the last search that will do, and why the others will not.
func (k *picker) sift() (candidates []candidate, none *NoExecutorError) {
	early := k.ledger.side.awaitsFirst()
	none = &NoExecutorError{Network: k.network.Problem(), Reasons: k.setbacks.missing(k.found)}
	for id, found := range k.found {
		if k.used[id] && k.setbacks.failedLately(id) {
			continue
		}
		if err := k.passOver(found); err != nil {
			none.Reasons = append(none.Reasons, Reason{id, err})
		} else {
			candidates = append(candidates, candidate{Found: found})
		}
	}
	if early && !k.ledger.side.awaitsFirst() { // the second would be drawn from only those seen since
		return k.sift()
	}
	if len(candidates) == 1 && k.spec.options.Executor == "" && k.ledger.side.needsTwo() {
		candidates, none.Reasons = nil, append(none.Reasons, Reason{candidates[0].Offer.Peer, line.Declined.For(errNoSecond)})
	}
	slices.SortFunc(none.Reasons, func(a, b Reason) int { return cmp.Compare(a.Executor, b.Executor) })
	return candidates, none
}

// employBest returns nil if the other side of a confirmed job has just taken the best.
func (k *picker) employBest(ctx context.Context, candidates []candidate) (*candidate, error) {
	if err := k.lookUp(candidates); err != nil {
		return nil, err
	}
	gas, err := k.chain.ClaimCost(ctx) // about what an open costs, too
	if err != nil {
		return nil, err
	}
	job := k.ledger.view()
	if err := k.spec.budget.judge(k.spec.estimate(candidates, job, gas, chain.Wei{}), job); err != nil {
		return nil, err
	}
	by := newRanking(k.spec.program.Kind, job, gas)
	best := slices.MinFunc(candidates, by.compare)
	if k.ledger.side.second() {
		best = k.drawSecond(candidates, best, by)
	}
	if !k.ledger.side.hire(best.Offer.Peer, k.shares.employed()) {
		return nil, nil
	}
	best.gas, k.used[best.Offer.Peer] = gas, true
	k.shares.employ(best.Offer.Peer)
	return &best, nil
}

// lookUp adds what the book knows of each candidate.
func (k *picker) lookUp(candidates []candidate) error {
	suspects, err := k.book.Suspects()
	if err != nil {
		return err
	}
	channels, err := k.book.Unsettled()
	if err != nil {
		return err
	}
	failedOn := k.ledger.view().failedOn
	for i := range candidates {
		c := &candidates[i]
		if s := suspects[c.Offer.Peer]; time.Now().Before(s.Until) {
			c.failures = s.Failures
		}
		c.own, c.outgrown = c.Offer.Payout == k.self, k.setbacks.outgrew(c.Offer.MaxMemory)
		c.failedJob = 1 + slices.Index(failedOn, c.Offer.Peer)
		for _, ch := range channels {
			if ch.Executor == c.Offer.Peer && ch.Channel.Payee == c.Offer.Payout &&
				ch.Funding.Status == chain.Open && !ch.Closing && (!ch.InSession || ch.Job == k.spec.id) {
				c.channel, c.ours = true, c.ours || ch.Job == k.spec.id
			}
		}
	}
	return nil
}
