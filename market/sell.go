package market

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// sell trades keys for vouchers until the requester finishes, while a worker
// computes as far ahead as the window allows.
func (s *sale) sell(ctx context.Context) (none protocol.Finish, err error) {
	ticker := time.NewTicker(min(s.policy.PayTimeout/4, time.Second))
	defer ticker.Stop()
	var (
		draining = s.draining
		pause    error        // why the worker stopped short; it waits until every round is paid
		waiting  = time.Now() // since when it has been the requester's turn
	)
	for {
		if s.worker == nil && len(s.account.Debts) == 0 {
			if pause == nil && draining == nil {
				pause = protocol.Refuse{Code: protocol.Leaving}
			}
			if errors.Is(pause, errHalt) {
				s.waitsFunds, pause = true, s.conn.Send(protocol.Halt{Rate: s.meter.wanted().Big()})
			}
			if pause != nil {
				return none, pause
			}
		}
		select {
		case m, ok := <-s.conn.Inbox():
			if !ok {
				return none, errors.Join(pause, s.hangUp())
			}
			if finish, ok := m.(protocol.Finish); ok {
				finish.Close = finish.Close || refusalCode(pause) == protocol.RoundTimedOut
				return finish, nil
			}
			progress, err := s.take(ctx, m)
			if err != nil {
				return none, errors.Join(pause, err)
			}
			if progress {
				waiting = time.Now()
			}
		case pause = <-s.worker:
			s.worker = nil
		case now := <-ticker.C:
			limit := s.patience()
			if limit == 0 || s.conn.Sending() {
				waiting = now
			} else if now.Sub(waiting) > limit {
				return none, errors.Join(pause, protocol.Refuse{Code: protocol.TimedOut, Detail: fmt.Sprintf("nothing came for %s", limit)})
			}
		case <-draining:
			draining = nil
			s.stop()
		case <-ctx.Done():
			return none, errors.Join(pause, ctx.Err())
		}
	}
}

// patience returns how long the requester may take over its turn, or zero if
// the turn is ours.
func (s *sale) patience() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case len(s.account.Debts) > 0:
		return s.policy.PayTimeout
	case s.worker != nil, s.conn.Receiving() && !s.waitsFunds:
		return 0
	case s.waitsFunds:
		return s.policy.FundTimeout
	}
	return idleLimit
}

// take acts on a message, and reports whether that moved the session on.
func (s *sale) take(ctx context.Context, m protocol.Message) (progress bool, err error) {
	inSession := s.process != nil
	switch m := m.(type) {
	case protocol.Payment:
		return s.takePayment(m)
	case protocol.Fund:
		if s.waitsFunds {
			s.waitsFunds = false
			if err := s.takeFund(ctx, m); err != nil {
				return false, err
			}
			s.startWorker(nil)
			return true, nil
		}
	case protocol.Module:
		if inSession && s.worker == nil && s.lacksModule() {
			if len(m.Code) > program.MaxModule || program.Identify(s.program.Kind, m.Code) != s.program {
				return false, refuse(protocol.Violation, errors.New("the module is not the one proposed"))
			}
			s.module = m.Code
			return true, nil
		}
	case protocol.Task:
		if inSession && s.betweenTasks() && !s.lacksModule() {
			s.size, s.computing = m.Round, true
			s.startWorker(&m)
			return true, nil
		}
	}
	return false, refuse(protocol.Violation, outOfTurn(m))
}

// betweenTasks reports whether every round of the last task has been paid for.
func (s *sale) betweenTasks() bool {
	s.mu.Lock()
	between := !s.computing && len(s.account.Debts) == 0
	s.mu.Unlock()
	if between && s.worker != nil {
		between, s.worker = <-s.worker == nil, nil // it has sent its final round, so this is no wait
	}
	return between
}

// takePayment releases a key, but only once its voucher is safe on disk.
func (s *sale) takePayment(m protocol.Payment) (fresh bool, err error) {
	a := s.account
	voucher := chain.Voucher{Channel: a.id, Amount: chain.WeiFromBig(m.Amount), KeyHash: m.KeyHash, Signature: m.Signature}
	s.mu.Lock()
	payee := a.Payee // a copy; the worker only appends to its debts
	s.mu.Unlock()
	before := payee.Last
	payment, err := payee.Accept(voucher, s.Chain.LastNow(), s.Chain.Domain().Check)
	switch {
	case errors.Is(err, chain.ErrUnknownRound):
		return false, protocol.Refuse{Code: protocol.UnknownRound}
	case err != nil:
		return false, refuse(protocol.BadVoucher, err)
	}
	keeps := s.policy.Conduct == KeepsKey && !before.Voucher.Amount.IsZero()
	if fresh = payment != before; fresh {
		// The enclave need not wait for the disk: only the key must.
		s.mu.Lock()
		s.covered, s.size, s.stopping = payee.Stored(payment), cmp.Or(m.Round, s.size), s.stopping || keeps
		s.wake.Signal()
		s.mu.Unlock()
		if err := s.book.SavePayment(payment); errors.Is(err, ErrClosing) {
			return false, refuse(protocol.BadChannel, err)
		} else if err != nil {
			return false, s.unavailable("storing a voucher", err)
		}
	}
	if !keeps {
		err = s.conn.Send(protocol.Key{Key: payment.Key})
	}
	if !fresh {
		return false, err
	}
	s.mu.Lock()
	a.stored(payment)
	s.covered = 0
	s.wake.Signal()
	s.mu.Unlock()
	s.pass.paid()
	s.tally.paid(s, payment.Voucher.Amount.Sub(before.Voucher.Amount))
	return true, err
}
