package market

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
)

// A picker holds the last search, so that lanes and migrations can share it.
type picker struct {
	turn     chan struct{} // one lane picks at a time, and alone touches the rest
	found    map[peer.ID]discovery.Found
	used     map[peer.ID]bool // employed since, so that their offers say nothing new
	searched time.Time
}

func newPicker() picker { return picker{turn: make(chan struct{}, 1)} }

// pick returns a purchase from the best executor that the job can use, once
// there is work for one. It returns errOver if the job ends first.
func (r *run) pick(ctx context.Context) (*purchase, error) {
	select {
	case r.picker.turn <- struct{}{}:
		defer func() { <-r.picker.turn }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	alone, pause, told := time.Now(), 25*time.Millisecond, false
	for searched := false; ; searched = true {
		if err := r.awaitWork(ctx); err != nil {
			return nil, err
		}
		if searched || time.Since(r.picker.searched) > offerShelfLife {
			r.search(ctx)
		}
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		p, none, err := r.choose(ctx)
		if p != nil || err != nil {
			return p, err
		}
		if !searched {
			continue
		}
		if r.anyEmployed() {
			alone = time.Now() // the job goes on without this lane
		} else if waited := time.Since(alone); waited >= r.patience(none) {
			return nil, none
		} else if waited > refusedPatience && !told {
			r.tell(none)
			told = true
		}
		r.sleep(ctx, pause)
		pause = min(2*pause, 2*time.Second)
	}
}

func (r *run) anyEmployed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.employed) > 0
}

func (r *run) failedLately(id peer.ID) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.setbacks.records[id] != nil
}

func (r *run) tell(why error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.observer.Waiting(why)
}

// patience returns how long it is worth going on looking.
func (r *run) patience(none *NoExecutorError) time.Duration {
	patience := refusedPatience
	if len(none.Reasons) == 0 {
		patience = defaultPatience
	}
	for _, reason := range none.Reasons {
		switch blame, _ := blameOf(reason.Err); {
		case blame == busy:
			patience = busyPatience
		case errors.Is(reason.Err, errUnreachable), errors.Is(reason.Err, errGone):
			patience = max(patience, defaultPatience) // it may be restarting
		case errors.Is(reason.Err, errTooFar):
			patience = max(patience, farPatience)
		}
	}
	return cmp.Or(r.job.Options.Patience, patience)
}

// passOver says why an executor cannot be used now, or returns nil.
func (r *run) passOver(found discovery.Found) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.employed[found.Offer.Peer] != nil {
		return fault{busy, errors.New("is working on this job already")}
	}
	if err := r.setbacks.bars(found.Offer.Peer, cmp.Or(r.job.Options.Patience, busyPatience)); err != nil {
		return err
	}
	return r.unfit(found, r.spent, len(r.work.State))
}

// choose employs the best executor of the last search, or says why none will do.
func (r *run) choose(ctx context.Context) (*purchase, *NoExecutorError, error) {
	none := &NoExecutorError{Network: r.Discovery.Problem()}
	var candidates []candidate
	for id, found := range r.picker.found {
		if r.picker.used[id] && r.failedLately(id) {
			continue
		}
		if err := r.passOver(found); err != nil {
			none.Reasons = append(none.Reasons, Reason{id, err})
		} else {
			candidates = append(candidates, candidate{Found: found})
		}
	}
	if len(candidates) == 0 {
		r.mu.Lock()
		defer r.mu.Unlock()
		none.Reasons = append(none.Reasons, r.setbacks.missing(r.picker.found)...)
		slices.SortFunc(none.Reasons, func(a, b Reason) int { return cmp.Compare(a.Executor, b.Executor) })
		return nil, none, nil
	}
	if err := r.lookUp(candidates); err != nil {
		return nil, nil, err
	}
	gas, err := r.Chain.ClaimCost(ctx) // about what an open costs, too
	if err != nil {
		return nil, nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	p := &purchase{run: r, gas: gas, candidate: slices.MinFunc(candidates, newRanking(r.job, gas).compare)}
	r.picker.used[p.Offer.Peer] = true
	r.employed[p.Offer.Peer] = p
	return p, nil, nil
}

// lookUp adds what the book knows of each candidate.
func (r *run) lookUp(candidates []candidate) error {
	suspects, err := r.Book.Suspects()
	if err != nil {
		return err
	}
	channels, err := r.Book.Unsettled()
	if err != nil {
		return err
	}
	for i := range candidates {
		c := &candidates[i]
		c.suspect = time.Now().Before(suspects[c.Offer.Peer].Until)
		for _, ch := range channels {
			if ch.Executor == c.Offer.Peer && ch.Channel.Payee == c.Offer.Payout &&
				ch.Funding.Status == chain.Open && !ch.Closing && (!ch.InSession || ch.Job == r.job.ID) {
				c.channel, c.ours = true, c.ours || ch.Job == r.job.ID
			}
		}
	}
	return nil
}
