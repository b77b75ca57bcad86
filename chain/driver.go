package chain

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/airtnt/airtnt/internal/pause"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
)

// A waiting call pauses for an eighth of the time that it has waited so far.
const (
	shortestPoll = time.Millisecond
	longestPoll  = time.Second
)

// driver moves the journal's transactions along. It has no goroutine: the
// calls that wait take turns, and one step serves them all. What it knows is
// only timing; all that matters after a crash is in the journal.
type driver struct {
	// grace is how long a receipt or an earlier nonce may be missing before we
	// stop putting it down to a slow endpoint.
	grace time.Duration

	turn     chan struct{} // its token guards the fields below
	stepped  time.Time     // when the last step began
	trouble  error         // what went wrong in it
	watches  map[common.Hash]*watch
	gapSince time.Time
}

// watch is what this process has seen of one version of a transaction.
type watch struct {
	sent    time.Time
	resend  time.Duration // how long after sent it is due again
	refusal error         // the endpoint's answer, if it was no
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
		if !ok {
			return q, nil
		}
		if short, ok := errors.AsType[shortfall](trouble); ok && short.nonce <= nonce {
			return q, short.error
		}
		if errors.Is(trouble, errJournal) {
			return q, trouble
		}
		if pause.For(ctx, min(max(time.Since(start)/8, shortestPoll), longestPoll)) != nil {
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
	if err != nil && d.trouble == nil {
		s.log.Warn("transactions are held up", "account", s.address, "cause", err)
	}
	d.stepped, d.trouble = began, err
	return err
}

func (s *Sender) step(ctx context.Context) error {
	q, err := s.read()
	if err != nil || len(q.Pending) == 0 {
		return err
	}
	watches := make(map[common.Hash]*watch, len(q.Pending))
	for _, p := range q.Pending {
		w := s.driver.watches[p.Tx.Hash()]
		if w == nil {
			w = new(watch)
			s.broadcast(ctx, p.Tx, w)
		}
		watches[p.Tx.Hash()] = w
	}
	s.driver.watches = watches

	head, err := s.client.head(ctx)
	if err != nil {
		return err
	}
	mined, err := s.nonceAt(ctx, head.Number.String())
	if err != nil {
		return err
	}
	unmined := slices.IndexFunc(q.Pending, func(p pendingTx) bool { return p.Tx.Nonce() >= mined })
	if unmined < 0 {
		unmined = len(q.Pending)
	}
	return errors.Join(
		s.confirm(ctx, q.Pending[:unmined], uint64(head.Number)),
		s.urge(ctx, queue{Pending: q.Pending[unmined:]}, head),
	)
}

// confirm ends those of the mined transactions that are deep enough.
func (s *Sender) confirm(ctx context.Context, mined []pendingTx, head uint64) (err error) {
	if len(mined) == 0 {
		return nil
	}
	deep := s.client.confirmed(head)
	used := mined[len(mined)-1].Tx.Nonce() + 1
	if deep != head {
		if used, err = s.nonceAt(ctx, hexutil.EncodeUint64(deep)); err != nil {
			return err
		}
	}
	ended := make(map[int]outcome)
	var trouble error
	for i, p := range mined {
		w := s.driver.watches[p.Tx.Hash()]
		if p.Tx.Nonce() >= used {
			w.missing = time.Time{}
			continue
		}
		o, err := s.findReceipt(ctx, p, deep)
		if err != nil {
			trouble = err
			break
		}
		if o.Tx != (common.Hash{}) || s.driver.outOfGrace(&w.missing) {
			ended[i] = o
		}
	}
	if len(ended) > 0 {
		_, err = s.update(func(q *queue) {
			for i, o := range ended {
				q.end(mined[i], o)
			}
		})
	}
	return errors.Join(err, trouble)
}

// findReceipt looks for the version of p that is in the chain up to block deep.
// The outcome names no transaction if the endpoint knows of none.
func (s *Sender) findReceipt(ctx context.Context, p pendingTx, deep uint64) (outcome, error) {
	o := outcome{Call: p.call().id(), Nonce: p.Tx.Nonce(), Cost: p.Tx.Cost()}
	var trouble error
	for _, hash := range slices.Backward(append(slices.Clip(p.Replaced), p.Tx.Hash())) {
		var receipt *receipt
		err := s.client.endpoint.Call(ctx, &receipt, "eth_getTransactionReceipt", hash)
		if failure, ok := errors.AsType[*endpoint.Error](err); ok && !failure.Transient {
			trouble = err // geth says this of every unknown hash while it builds its index
			continue
		} else if err != nil {
			return o, err
		} else if receipt == nil {
			continue
		}
		// The receipt may come from a node that is on another fork.
		block, err := s.client.header(ctx, receipt.BlockNumber.String())
		if err != nil {
			return o, err
		}
		if uint64(block.Number) > deep || block.Hash != receipt.BlockHash {
			trouble = fmt.Errorf("transaction %s is in a block that is being reorganised", hash)
			continue
		}
		o.Tx, o.Block, o.Success = hash, uint64(block.Number), uint64(receipt.Status) == types.ReceiptStatusSuccessful
		burned, err := s.client.burned(ctx, receipt, deep)
		if err != nil {
			return o, err
		}
		s.log.Debug("transaction confirmed", "tx", hash, "block", o.Block, "success", o.Success, "burned", burned)
		return o, s.charge(p.Tx, burned)
	}
	return o, trouble
}

// outOfGrace starts the given timer if it is zero, and reports whether it has run out.
func (d *driver) outOfGrace(since *time.Time) bool {
	if since.IsZero() {
		*since = time.Now()
	}
	return time.Since(*since) >= d.grace
}
