package market

import (
	"context"
	"errors"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// reconcile takes up a channel whose session broke off. It gets the missing
// key, pays for waiting rounds if the job still needs them, and leaves the
// channel either ready for a new session or closing. A channel of another job
// is left to that job, once its key is safe. claimed says that no other lane
// can be working on the channel's cycles.
func (r *run) reconcile(ctx context.Context, ch *Outgoing, claimed bool) error {
	ours := ch.Job == r.job.ID
	absorb := func() error {
		if ours && ch.Key != nil {
			if err := r.absorb(ch); err != nil {
				return err
			}
		}
		return r.save(ch)
	}
	if err := absorb(); err != nil {
		return err
	}
	if ch.Funding.Status != chain.Open || ch.Closing && ch.Payer.Unopened == nil {
		if ch.Key == nil && ch.Payer.Unopened == nil {
			ch.endSession()
		}
		return r.save(ch)
	}
	l, waiting, err := r.reconnect(ctx, ch)
	if l != nil {
		defer l.close()
	}
	if saveErr := absorb(); err != nil || saveErr != nil {
		return errors.Join(err, saveErr)
	}
	if ch.Payer.Unopened != nil {
		// The executor cannot or will not open it. Only a close can tell which.
		if err := r.closeAndWait(ctx, ch, l); err != nil {
			return err
		}
		return absorb()
	}
	if !ours {
		return nil
	}
	if len(waiting) > 0 && !ch.Closing && r.wants(ch, claimed) {
		if err := r.payWaiting(ctx, l, ch, waiting); err != nil && !errors.Is(err, ErrBudget) {
			return err
		} else if err == nil {
			waiting = nil
		}
	}
	if err := r.finish(ctx, l, ch, len(waiting) > 0 || r.over() && !r.job.Options.KeepOpen); err != nil {
		return err
	}
	return r.save(ch)
}

func (r *run) wants(ch *Outgoing, claimed bool) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.needsLocked(ch) && (claimed || r.unclaimedLocked().has(ch.Position))
}

func (r *run) payWaiting(ctx context.Context, l *line, ch *Outgoing, waiting []protocol.Round) error {
	unpaid := tab{keys: ch.Keys}
	for _, round := range waiting {
		if err := unpaid.verify(ch.Terms, round); err != nil {
			// They may be honest rounds of a session that we no longer know.
			return errors.Join(r.finish(ctx, l, ch, true), r.save(ch), fault{left, errors.Unwrap(err)})
		}
	}
	if err := r.sign(ch, &unpaid); err != nil {
		return err
	}
	if err := redeem(ctx, l, ch); err != nil {
		return err
	}
	return r.absorb(ch)
}

// reconnect asks the executor where a channel stands, and gets the key of its
// unopened voucher if it can. It returns the rounds that no voucher covers,
// and the line if that is still good.
func (q *Requester) reconnect(ctx context.Context, ch *Outgoing) (*line, []protocol.Round, error) {
	l, standing, waiting, err := q.resume(ctx, ch)
	if err != nil {
		return nil, nil, err
	}
	if ch.Payer.Unopened == nil || ch.open(standing.Key) == nil || standing.Closing {
		return l, waiting, nil
	}
	err = redeem(ctx, l, ch)
	if err == nil {
		return l, waiting, nil
	}
	l.close()
	if code := refusalCode(err); code == protocol.UnknownRound || code == protocol.BadVoucher || code == protocol.BadChannel {
		return nil, nil, nil
	}
	return nil, nil, err
}

func (q *Requester) resume(ctx context.Context, ch *Outgoing) (l *line, standing protocol.Standing, waiting []protocol.Round, err error) {
	consent, err := q.consent(ch, protocol.ResumeStatement(q.Host.ID(), ch.Executor))
	if err != nil {
		return nil, standing, nil, err
	}
	if l, err = q.dial(ctx, ch.Executor); err != nil {
		return nil, standing, nil, err
	}
	l.conn.SetBodyLimit(maxStoredDebt)
	// The executor first finishes the round that it had begun.
	standing, err = ask[protocol.Standing](ctx, l, protocol.Resume{Consent: consent}, resumeLimit)
	for i, size := uint32(0), 0; err == nil && i < standing.Unpaid; i++ {
		var round protocol.Round
		if round, err = expect[protocol.Round](ctx, l, answerLimit); round.Number > ch.Payer.Paid || !ch.InSession {
			waiting = append(waiting, round)
		}
		if size += len(round.Ciphertext); size > maxStoredDebt {
			err = fault{cheated, errors.New("sent more unpaid rounds than an executor may keep")}
		}
	}
	if err != nil {
		l.close()
		return nil, standing, nil, err
	}
	ch.Closing = standing.Closing
	return l, standing, waiting, nil
}

// redeem sends the unopened voucher, the same bytes as ever, and takes its key.
func redeem(ctx context.Context, l *line, ch *Outgoing) error {
	key, err := ask[protocol.Key](ctx, l, payment(ch.Payer.Unopened, 0), answerLimit)
	if err != nil {
		return err
	}
	if err := ch.open(key.Key); err != nil {
		return fault{cheated, err}
	}
	return nil
}
