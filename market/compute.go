package market

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/protocol"
)

var (
	errHalt      = errors.New("new terms are needed")
	errStopped   = errors.New("stopped")
	errTimeLimit = errors.New("time limit")
)

// startWorker computes a new task, or with nil goes on with a halted one.
func (s *sale) startWorker(task *protocol.Task) {
	outcome := make(chan error, 1)
	s.worker = outcome
	go func() {
		var err error
		if task != nil {
			err = s.load(*task)
			task = nil // the enclave has it now
		}
		for final := false; err == nil && !final; {
			final, err = s.computeRound()
		}
		if errors.Is(err, errStopped) {
			err = nil
		}
		outcome <- err
	}()
}

func (s *sale) load(task protocol.Task) error {
	if !s.process.Has(s.program) {
		if task.Stream != nil && len(s.module) > quickModule {
			// The requester would take a long wait in mid-upload for a dead link.
			task.Sealed, _ = io.ReadAll(task.Stream) // the enclave rejects what is cut short
			task.Stream = nil
		}
		ctx, cancel := context.WithTimeoutCause(s.ctx, compileLimit, errTimeLimit)
		defer cancel()
		if err := s.process.Prepare(ctx, s.program, s.module); err != nil {
			return s.enclaveError(err)
		}
		if s.module != nil {
			s.modules.add(s.program, s.module)
		}
	}
	ctx, cancel := context.WithCancelCause(s.ctx)
	defer cancel(nil)
	limit := max(s.policy.RoundTimeout, answerLimit)
	timer := time.AfterFunc(limit, func() { cancel(errTimeLimit) })
	defer timer.Stop()
	if task.Stream == nil {
		return s.enclaveError(s.process.Load(ctx, task.Sealed))
	}
	return s.enclaveError(s.process.LoadFrom(ctx, untimed{task.Stream, timer, limit}, task.Size))
}

// untimed keeps the requester's upload off the enclave's time limit.
type untimed struct {
	io.Reader
	timer *time.Timer
	limit time.Duration
}

func (u untimed) Read(p []byte) (int, error) {
	u.timer.Stop()
	defer u.timer.Reset(u.limit)
	return u.Reader.Read(p)
}

// computeRound runs a round to its end even if the stream breaks meanwhile:
// an honest requester will come back for it, and another owes for it.
func (s *sale) computeRound() (final bool, err error) {
	cycles, err := s.awaitTurn()
	if err != nil {
		return false, err
	}
	ctx, cancel := context.WithTimeoutCause(s.ctx, s.policy.RoundTimeout, errTimeLimit)
	defer cancel()
	start := time.Now()
	round, key, err := s.process.Run(ctx, s.termsHash, cycles)
	if err != nil {
		return false, s.enclaveError(err)
	}
	took := time.Since(start)
	s.mu.Lock()
	s.account.computed(chain.Debt{Session: s.terms.SessionKey, Price: s.meter.rate.Mul(round.Billed()), Key: key}, round)
	s.meter.add(round.Billed(), took)
	s.sold, s.computing = s.sold+round.Billed(), !round.Final
	s.mu.Unlock()
	s.tally.computed(s, round, took)
	if s.conn.Send(protocol.Round(round)) != nil {
		return false, errStopped // the reader reports why
	}
	return round.Final, nil
}

// awaitTurn waits for room in the window, and returns the next round's size.
func (s *sale) awaitTurn() (uint64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	deal := s.terms.Deal
	for ; !s.stopping; s.wake.Wait() {
		allowance, err := s.account.Allowance(s.terms.SessionKey, min(int(deal.Window)+s.covered, protocol.MaxWindow), s.Chain.LastNow())
		switch {
		case errors.Is(err, chain.ErrWindowFull), s.account.held() > maxStoredDebt, s.policy.Conduct == Stall && s.sold > 0:
			continue
		case errors.Is(err, chain.ErrExpiring):
			return 0, errHalt
		case err != nil:
			return 0, refuse(protocol.BadChannel, err)
		case s.sold >= deal.Cycles:
			return 0, refuse(protocol.Violation, errors.New("the task has more cycles than the deal"))
		case allowance.Less(s.meter.rate), s.meter.wanted() != s.meter.rate:
			return 0, errHalt
		}
		return min(s.size, deal.Round, deal.Cycles-s.sold, allowance.Buys(s.meter.rate)), nil
	}
	return 0, errStopped
}

func (s *sale) enclaveError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errTimeLimit):
		return refuse(protocol.RoundTimedOut, fmt.Errorf("the program ran past this executor's limit of %s a round", s.policy.RoundTimeout))
	case errors.Is(err, enclave.ErrRejected):
		return refuse(protocol.Rejected, err)
	case s.ctx.Err() != nil:
		return errStopped
	}
	s.Log.Warn("an enclave died", "error", err)
	return protocol.Refuse{Code: protocol.EnclaveDied}
}
