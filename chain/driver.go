package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/airtnt/airtnt/internal/pause"
	"github.com/ethereum/go-ethereum/common"
)

// Where the block time is unknown, a call pauses for an eighth of the time that it has waited.
const (
	shortestPoll = time.Millisecond
	longestPoll  = time.Second
	stuckPoll    = 20 * time.Second // the longest pause where it is known
)

// driver moves the journal's transactions along. It has no goroutine: the
// calls that wait take turns, and one step serves them all. What it knows is
// only timing; all that matters after a crash is in the journal.
type driver struct {
	// grace is how long a receipt or an earlier nonce may be missing before we
	// stop putting it down to a slow endpoint.
	grace time.Duration

	held       atomic.Pointer[holdup]
	blocksToGo atomic.Uint64 // until the first transaction is deep, if all are mined
	nonce      atomic.Pointer[nonceAtHead]
	succeeded  atomic.Pointer[[]common.Hash] // the calls that have, in a block that is not deep

	turn     chan struct{} // its token guards the fields below
	stepped  time.Time     // when the last step began
	trouble  error         // what went wrong in it
	watches  map[common.Hash]*watch
	gapSince time.Time
}

// A holdup is the trouble of an unbroken run of steps.
type holdup struct {
	why   error
	since time.Time
}

// watch is what this process has seen of one version of a transaction.
type watch struct {
	began   time.Time // for the first version
	sent    time.Time
	resend  time.Duration // how long after sent it is due again
	refusal error         // the endpoint's answer, if it was no
	refused time.Time     // since when the pool has refused every version
	success bool          // by its receipt
	minedBy uint64        // the block of its receipt, or zero
	missing time.Time     // since when its nonce is used, with no receipt of ours
}

// shortfall stops the calls from a nonce on, which waiting would not help.
type shortfall struct {
	error
	nonce uint64
}

func newDriver() driver { return driver{grace: 15 * time.Second, turn: make(chan struct{}, 1)} }

// await drives the journal for as long as waiting names a nonce to wait for.
// It outlasts any trouble with the endpoint.
func (s *Sender) await(ctx context.Context, waiting func(*queue) (nonce uint64, ok bool)) (queue, error) {
	start := time.Now()
	var trouble error
	for looked := start; ; {
		if err := s.takeTurn(ctx, looked); ctx.Err() == nil {
			trouble = err
		}
		looked = time.Now()
		q, err := s.read()
		if err != nil {
			return q, err
		}
		nonce, ok := waiting(&q)
		if len(q.Pending) == 0 {
			s.driver.held.Store(nil)
		}
		if !ok {
			return q, nil
		}
		if short, ok := errors.AsType[shortfall](trouble); ok && short.nonce <= nonce {
			return q, short.error
		}
		if errors.Is(trouble, errJournal) {
			return q, trouble
		}
		if why := s.Trouble(); why != nil {
			endpoint.Tell(ctx, why)
		}
		if pause.For(ctx, s.pause(time.Since(start))) != nil {
			err := ctx.Err()
			if trouble != nil {
				err = fmt.Errorf("%w, after: %w", err, trouble)
			}
			return q, fmt.Errorf("nonce %d of %s is not confirmed yet: %w", nonce, s.address, err)
		}
	}
}

// takeTurn takes a step, unless another call has begun one since the given time.
func (s *Sender) takeTurn(ctx context.Context, since time.Time) error {
	d := &s.driver
	select {
	case d.turn <- struct{}{}:
		defer func() { <-d.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if d.stepped.After(since) {
		return d.trouble
	}
	began := time.Now()
	err := s.step(ctx)
	if ctx.Err() != nil { // this call's end says nothing to the others
		return err
	}
	if held := d.held.Load(); err == nil {
		d.held.Store(nil)
	} else if held != nil {
		d.held.Store(&holdup{err, held.since})
	} else {
		d.held.Store(&holdup{err, began})
		s.log.Warn("transactions are held up", "account", s.address, "cause", err)
	}
	d.stepped, d.trouble = began, err
	return err
}

func (s *Sender) step(ctx context.Context) error {
	d := &s.driver
	d.blocksToGo.Store(0)
	q, err := s.read()
	if err != nil || len(q.Pending) == 0 {
		return err
	}
	ctx = Patiently(ctx, nil) // each waiting call has its own listener, and must have its turn
	watches := make(map[common.Hash]*watch, len(q.Pending))
	for _, p := range q.Pending {
		w := cmp.Or(d.watches[p.Tx.Hash()], &watch{began: time.Now()})
		if watches[p.Tx.Hash()] = w; w.sent.IsZero() {
			s.broadcast(ctx, p, w)
		}
	}
	d.watches = watches

	head, err := s.client.head(ctx)
	if err != nil {
		return err
	}
	mined, err := s.minedAt(ctx, head)
	if err == nil {
		err = s.revive(&q, mined, uint64(head.Number))
	}
	if err != nil {
		return err
	}
	unmined := slices.IndexFunc(q.Pending, func(p pendingTx) bool { return p.Tx.Nonce() >= mined })
	if unmined < 0 {
		unmined = len(q.Pending)
	}
	err = errors.Join(s.confirm(ctx, q.Pending[:unmined], head), s.urge(ctx, queue{Pending: q.Pending[unmined:]}, head))
	var succeeded []common.Hash
	for _, p := range q.Pending[:unmined] {
		if watches[p.Tx.Hash()].success {
			succeeded = append(succeeded, p.call().id())
		}
	}
	d.succeeded.Store(&succeeded)
	if first := watches[q.Pending[0].Tx.Hash()].minedBy; unmined == len(q.Pending) {
		d.blocksToGo.Store(first - min(first, s.client.confirmed(uint64(head.Number))))
	}
	return err
}

// pause returns how long to wait, so long after a call began, for the next step.
func (s *Sender) pause(waited time.Duration) time.Duration {
	heads := &s.client.heads
	switch {
	case heads.blockTime == 0:
		return min(max(waited/8, shortestPoll), longestPoll)
	case s.client.confirmations == 1 && waited < heads.look(): // the chain may mine at once
		return max(waited, shortestPoll)
	}
	// What is mined needs no look until it can be deep.
	return max(heads.look(), heads.interval()*time.Duration(s.driver.blocksToGo.Load()), min(waited/16, stuckPoll))
}

// Trouble says what has kept the journal's transactions from the chain for some
// seconds now, as far as this sender's calls have seen, or returns nil.
func (s *Sender) Trouble() error {
	held := s.driver.held.Load()
	if held == nil || time.Since(held.since) <= s.driver.grace/3 {
		return nil
	}
	if q, err := s.read(); err == nil && len(q.Pending) == 0 { // another process has seen them through
		s.driver.held.CompareAndSwap(held, nil)
		return nil
	}
	return held.why
}

func (d *driver) hasSucceeded(call common.Hash) bool {
	calls := d.succeeded.Load()
	return calls != nil && slices.Contains(*calls, call)
}

// outOfGrace starts the given timer if it is zero, and reports whether it has run out.
func (d *driver) outOfGrace(since *time.Time) bool {
	if since.IsZero() {
		*since = time.Now()
	}
	return time.Since(*since) >= d.grace
}
