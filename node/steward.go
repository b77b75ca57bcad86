//go:build !edge

package node

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/payout"
	"github.com/airtnt/airtnt/node/internal/store"
	"github.com/airtnt/airtnt/node/status"
)

const (
	stewardPeriod = 2 * time.Second
	gasPeriod     = time.Minute   // between calls on the faucet
	payoutPeriod  = time.Minute   // between looks at a payout that is not yet due, or that failed
	revertedPause = 6 * time.Hour // after a payout that was refused, since each try can cost gas
)

// A steward looks after an executor's wallet: it notes the earnings, keeps gas
// in it where there is a faucet, sends the earnings on, and watches the chain.
type steward struct {
	node      *Node
	book      *store.Book
	chain     *chain.Client
	sender    *chain.Sender
	executor  *market.Executor
	faucet    bool
	mayIdle   bool              // the chain may make blocks only on demand
	forwarder *payout.Forwarder // nil if earnings stay
	claims    chan struct{}     // more has been claimed
	repairs   chan struct{}     // likewise

	reading  sync.Mutex // held while the chain is asked, so that callers share an answer
	read     status.Chain
	readAt   time.Time
	outdated atomic.Bool // the wallet has changed since

	holdsCredit atomic.Bool // the contract does, and it could not be withdrawn

	mu        sync.Mutex
	payoutErr error
}

// start runs the steward until ctx ends.
func (s *steward) start(ctx context.Context, running *sync.WaitGroup) {
	s.claims, s.repairs = make(chan struct{}, 1), make(chan struct{}, 1)
	s.executor.Suspend(s.unfit(s.readChain(ctx, 0)))
	running.Go(func() { s.keepFit(ctx) })
	running.Go(func() { s.keepRepairing(ctx) })
	running.Go(func() { s.watchEarnings(ctx) })
	if s.faucet {
		running.Go(func() { s.keepGas(ctx) })
	}
	if s.forwarder != nil {
		running.Go(func() { s.keepPaying(ctx) })
	}
}

// finish follows the executor's last claims.
func (s *steward) finish(ctx context.Context) {
	s.noteEarnings()
	if s.forwarder != nil && ctx.Err() == nil {
		_ = s.payOut(ctx) // logged; the money is safe in the wallet
	}
}

func (s *steward) noteEarnings() {
	claimed, unclaimed, err := s.book.Earnings()
	if err == nil {
		err = s.book.NoteEarned(time.Now(), claimed.Add(unclaimed))
	}
	if err != nil {
		s.node.config.Log.Warn("the history of earnings was not written", "error", err)
	}
}

func (s *steward) watchEarnings(ctx context.Context) {
	var lastClaimed, lastTotal chain.Wei
	for pause.For(ctx, stewardPeriod) == nil {
		claimed, unclaimed, err := s.book.Earnings()
		if err != nil {
			continue // the executor reports a failing store
		}
		if total := claimed.Add(unclaimed); total != lastTotal {
			lastTotal = total
			s.noteEarnings()
		}
		if claimed != lastClaimed {
			lastClaimed = claimed
			s.outdated.Store(true)
			for _, listener := range []chan struct{}{s.claims, s.repairs} {
				select {
				case listener <- struct{}{}:
				default:
				}
			}
		}
	}
}

func (s *steward) keepGas(ctx context.Context) {
	for wait := stewardPeriod; pause.For(ctx, wait) == nil; {
		wait = stewardPeriod
		before := s.readChain(ctx, readingPeriod)
		if before.Error != "" || !before.Balance.Less(lowBalance) {
			continue
		}
		wait = gasPeriod
		limited, cancel := context.WithTimeout(ctx, gasPeriod)
		balance, err := s.node.fill(limited)
		cancel()
		s.outdated.Store(true)
		if err != nil && ctx.Err() == nil {
			s.node.config.Log.Warn("the wallet was not refilled", "error", err)
		} else if before.Balance.Less(balance) {
			s.node.config.Log.Info("the faucet refilled the wallet", "balance", balance)
		}
	}
}

func (s *steward) keepPaying(ctx context.Context) {
	for ctx.Err() == nil {
		if err := s.payOut(ctx); errors.Is(err, chain.ErrReverted) || errors.Is(err, chain.ErrCancelled) {
			_ = pause.For(ctx, revertedPause)
			continue
		}
		select {
		case <-s.claims:
		case <-time.After(payoutPeriod):
		case <-ctx.Done():
		}
	}
}

func (s *steward) payOut(ctx context.Context) error {
	sent, err := s.forwarder.Forward(ctx)
	switch log := s.node.config.Log; {
	case err != nil && ctx.Err() != nil:
		return err // the next call finishes the transfer
	case err != nil:
		log.Warn("earnings were not sent on", "error", err)
	case !sent.IsZero():
		s.outdated.Store(true)
		log.Info("sent earnings on", "amount", sent, "to", s.forwarder.To)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.payoutErr = err
	return err
}

func (s *steward) payoutStatus() (to *common.Address, failure string) {
	if s.forwarder == nil {
		return nil, ""
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return new(s.forwarder.To), errorText(s.payoutErr)
}
