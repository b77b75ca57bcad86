package executor

import (
	"context"
	"errors"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// sell trades keys for vouchers until the requester finishes, while a worker
// computes as far ahead as the window allows.
func (s *sale) sell(ctx context.Context) (none protocol.Finish, err error) {
	ticker := time.NewTicker(min(s.config.Policy.PayTimeout/4, time.Second))
	defer ticker.Stop()
	var (
		draining = s.draining
		pause    error        // why the worker stopped short; it waits until every round is paid
		waiting  = time.Now() // since when it has been the requester's turn
	)
	for {
		if !s.worker.running() && !s.account.inDebt() {
			if pause == nil && draining == nil {
				pause = protocol.Refuse{Code: protocol.Leaving}
			}
			if errors.Is(pause, errHalt) {
				s.waitsFunds, pause = true, s.send(protocol.Halt{Rate: s.worker.meter.Wanted().Big()})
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
				finish.Close = finish.Close || line.Refusal(pause) == protocol.RoundTimedOut
				return finish, nil
			}
			progress, err := s.take(ctx, m)
			if err != nil {
				return none, errors.Join(pause, err)
			}
			if progress {
				waiting = time.Now()
			}
		case <-s.worker.stopped():
			pause = s.worker.wait()
		case now := <-ticker.C:
			if s.overstayed() {
				return none, errors.Join(pause, errOverstayed)
			}
			limit := s.patience()
			if limit == 0 || s.conn.Sending() {
				waiting = now
			} else if now.Sub(waiting) > limit {
				return none, errors.Join(pause, timedOut(limit))
			}
		case <-draining:
			draining = nil
			s.account.stop()
		case <-ctx.Done():
			return none, errors.Join(pause, ctx.Err())
		}
	}
}

// patience returns how long the requester may take over its turn, or zero if
// the turn is ours.
func (s *sale) patience() time.Duration {
	switch {
	case s.account.inDebt():
		return s.config.Policy.PayTimeout
	case s.worker.running(), s.conn.Receiving() && !s.waitsFunds:
		return 0
	case s.waitsFunds:
		return s.config.Policy.FundTimeout
	}
	return idleLimit
}

// take acts on a message, and reports whether that moved the session on.
func (s *sale) take(ctx context.Context, m protocol.Message) (progress bool, err error) {
	w := s.worker
	switch m := m.(type) {
	case protocol.Payment:
		return s.takePayment(m)
	case protocol.Fund:
		if s.waitsFunds {
			s.waitsFunds = false
			if err := s.takeFund(ctx, m); err != nil {
				return false, err
			}
			w.start(nil)
			return true, nil
		}
	case protocol.Module:
		if w != nil && !w.running() && w.awaitsModule() {
			return true, w.takeModule(m.Code)
		}
	case protocol.Task:
		// After its final round the worker is as good as done, so this is no wait.
		if w != nil && !w.inTask() && !s.account.inDebt() && w.wait() == nil && !w.awaitsModule() {
			w.start(&m)
			return true, nil
		}
	case protocol.Piece:
		if w.inTask() && w.takePiece(m.Sealed) {
			return false, nil // the worker times these
		}
	}
	return false, refuse(protocol.Violation, line.OutOfTurn(m))
}

// takePayment releases a key, but only once its voucher is safe on disk.
func (s *sale) takePayment(m protocol.Payment) (fresh bool, err error) {
	a, payee := s.account, s.account.standing()
	voucher := chain.Voucher{Channel: a.id, Amount: chain.WeiFromBig(m.Amount), KeyHash: m.KeyHash, Signature: m.Signature}
	payment, err := payee.Accept(voucher, s.config.Chain.LastNow(), s.config.Chain.Domain().Check)
	switch {
	case errors.Is(err, chain.ErrUnknownRound):
		return false, protocol.Refuse{Code: protocol.UnknownRound}
	case err != nil:
		return false, refuse(protocol.BadVoucher, err)
	case payment == payee.Last:
		return false, s.send(protocol.Key{Key: payment.Key})
	}
	if s.worker != nil && m.Round > 0 {
		s.worker.size.Store(m.Round)
	}
	a.cover(payment)
	if err := s.config.Book.SavePayment(payment); errors.Is(err, ErrClosing) {
		return false, refuse(protocol.BadChannel, err)
	} else if err != nil {
		return false, s.health.failed("storing a voucher", err)
	}
	err = s.send(protocol.Key{Key: payment.Key})
	a.stored(payment)
	s.pass.paid()
	s.seats.paid(s.pass.from)
	added := payment.Voucher.Amount.Sub(payee.Last.Voucher.Amount)
	s.countPayment(added)
	s.tally.paid(&s.counted, added)
	return true, err
}
