package requester

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// A recovery takes up, for one job, the channels that sessions have left.
type recovery struct {
	spec     spec
	channels channels
	caller   caller
	ledger   *ledger
	shares   *shares
	till     *till
	log      *slog.Logger
}

// salvage tries once, and briefly, to get what a broken session owes before
// the same rounds are bought from another executor.
func (r *recovery) salvage(ctx context.Context, ch *Outgoing, cause error) {
	if code := line.Refusal(cause); code == protocol.Leaving || code == protocol.RoundTimedOut {
		ch.Closing = true // the protocol has the executor close it
	}
	if r.ledger.view().broken != nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, reconnectLimit)
	defer cancel()
	err := r.channels.refresh(ctx, ch)
	if worthCalling := line.BlameOf(cause) != line.Cheated && !line.IsSilence(cause); worthCalling || ch.Key != nil {
		err = r.reconcile(ctx, ch, true)
	}
	if err = cmp.Or(err, r.ledger.save(ch), r.ledger.recount()); err != nil {
		r.log.Debug("could not take up a broken session", "executor", ch.Executor, "reason", err)
	}
}

// reconcile takes up a channel whose session broke off. It gets the missing
// key, pays for waiting rounds if the job still needs them, and leaves the
// channel either ready for a new session or closing. A channel of another job
// is left to that job, once its key is safe. claimed says that no other lane
// can be working on the channel's cycles.
func (r *recovery) reconcile(ctx context.Context, ch *Outgoing, claimed bool) error {
	if err := r.useKey(ch); err != nil {
		return err
	}
	if ch.Funding.Status != chain.Open || ch.Closing && ch.Payer.Unopened == nil {
		ch.endSessionIfSquare()
		return r.ledger.save(ch)
	}
	unpaid := newTab(ch, time.Now())
	l, waiting, err := r.reconnect(ctx, ch)
	if l != nil {
		defer l.Close()
	}
	if err := errors.Join(err, r.useKey(ch)); err != nil {
		return err
	}
	if ch.Payer.Unopened != nil {
		// The executor cannot or will not open it. Only a close can tell which.
		if err := r.caller.closeAndWait(ctx, ch, l); err != nil {
			return err
		}
		return r.useKey(ch)
	}
	if ch.Job != r.spec.id {
		return nil
	}
	if len(waiting) > 0 && !ch.Closing && r.ledger.needs(ch) && (claimed || r.shares.unclaimed().has(ch.Position)) {
		if waiting, err = r.payWaiting(ctx, l, unpaid, waiting); err != nil {
			return err
		}
	}
	if err := r.caller.finish(ctx, l, ch, len(waiting) > 0 || r.ledger.view().over && !r.spec.options.KeepOpen); err != nil {
		return err
	}
	return r.ledger.save(ch)
}

// useKey opens the job's rounds if their key has come, and saves the channel.
func (r *recovery) useKey(ch *Outgoing) error {
	if ch.Job == r.spec.id && ch.Key != nil {
		if err := r.ledger.absorb(ch); err != nil {
			return err
		}
	}
	return r.ledger.save(ch)
}

// reconnect resumes a channel, and gets the key of its unopened voucher if it
// can. It returns the line if that is still good.
func (r *recovery) reconnect(ctx context.Context, ch *Outgoing) (*line.Line, []shown, error) {
	l, waiting, err := r.caller.resume(ctx, ch)
	if err != nil || ch.Payer.Unopened == nil || ch.Closing {
		return l, waiting, err
	}
	if err = redeem(ctx, l, ch); err == nil {
		return l, waiting, nil
	}
	l.Close()
	if code := line.Refusal(err); code == protocol.UnknownRound || code == protocol.BadVoucher || code == protocol.BadChannel {
		err = nil
	}
	return nil, nil, err
}

// payWaiting buys rounds that are shown on a new stream, on the same conditions
// as any others. It returns those that it will not pay for.
func (r *recovery) payWaiting(ctx context.Context, l *line.Line, unpaid *tab, waiting []shown) ([]shown, error) {
	ch := unpaid.channel
	for _, round := range waiting {
		if err := r.till.admit(unpaid, round); err != nil {
			// It need not be a cheat: they may be of a session that we no longer know.
			r.log.Info("left waiting rounds unpaid", "executor", ch.Executor, "reason", err)
			return waiting, nil
		}
	}
	for len(unpaid.rounds) > 0 && r.ledger.needs(ch) {
		err := r.till.pay(unpaid)
		if errors.Is(err, ErrBudget) {
			break
		}
		if err == nil {
			err = redeem(ctx, l, ch)
		}
		if err == nil {
			err = r.ledger.absorb(ch)
		}
		if err != nil {
			return nil, err
		}
	}
	return waiting[len(waiting)-len(unpaid.rounds):], nil
}
