package market

import (
	"context"
	"crypto/ecdsa"
	"errors"

	"golang.org/x/sync/errgroup"

	"github.com/airtnt/airtnt/chain"
)

// A Requester buys computation. It may run several jobs at once.
type Requester struct {
	Venue
	Key  *ecdsa.PrivateKey // signs vouchers; the Sender's own
	Book PayerBook
}

// Run continues a job that the book knows until it is over, and returns the
// last state of a stateful program. It keeps job.Progress up to date, and may
// change work.State. After an error the job can be run again.
func (q *Requester) Run(ctx context.Context, job *Job, work Work, observer Observer) (state []byte, err error) {
	r := newRun(q, job, work, observer)
	defer r.flushTimer.Stop()
	if err := r.recover(ctx); err != nil {
		return nil, err
	}
	lanes, running := errgroup.WithContext(ctx)
	for range r.lanes {
		lanes.Go(func() error { return r.lane(running) })
	}
	if err = lanes.Wait(); err == nil && !job.Options.KeepOpen {
		err = r.closeUnused(ctx)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if flushErr := r.flushLocked(); err == nil {
		err = flushErr
	}
	return r.work.State, err
}

// recover takes up what earlier runs left, before anything is bought again:
// expired deposits, and this job's rounds that were computed or paid for.
func (r *run) recover(ctx context.Context) error {
	now, err := r.Chain.Now(ctx)
	if err != nil {
		return err
	}
	err = r.eachChannel(func(ch Outgoing) bool {
		return ch.InSession || ch.Closing || ch.Funding.Status != chain.Open || !now.Before(ch.Funding.Expiry)
	}, func(ch *Outgoing) error {
		err := r.tend(ctx, ch)
		if err == nil && ch.Job == r.job.ID && ch.InSession {
			err = r.reconcile(ctx, ch, true)
		}
		if err != nil && ctx.Err() == nil && r.failed() == nil {
			r.Log.Info("left a channel for later", "channel", ch.Channel.ID(), "reason", err)
			return nil // an old channel is no reason to hold up a job
		}
		return err
	})
	if err != nil {
		return err
	}
	return r.recount()
}

// closeUnused gives back the channels that were kept for the job, and then not needed.
func (r *run) closeUnused(ctx context.Context) error {
	unused := func(ch Outgoing) bool {
		return ch.Job == r.job.ID && ch.Funding.Status == chain.Open && !ch.Closing && !ch.InSession
	}
	return r.eachChannel(unused, func(ch *Outgoing) error {
		ctx, cancel := context.WithTimeout(ctx, reconnectLimit)
		defer cancel()
		if err := r.askToClose(ctx, ch, nil); err != nil {
			r.Log.Info("left a channel for later", "channel", ch.Channel.ID(), "reason", err)
		}
		return r.save(ch)
	})
}

// lane employs one executor after another, until the job is over.
func (r *run) lane(ctx context.Context) error {
	for {
		p, err := r.pick(ctx)
		if errors.Is(err, errOver) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := r.dismiss(p, p.employ(ctx)); err != nil {
			return err
		}
	}
}

// eachChannel visits the unsettled channels that match and that no other job
// is using, each under its lock and freshly read.
func (q *Requester) eachChannel(match func(Outgoing) bool, visit func(*Outgoing) error) error {
	channels, err := q.Book.Unsettled()
	if err != nil {
		return err
	}
	for _, listed := range channels {
		if !match(listed) {
			continue
		}
		ch, unlock, err := q.hold(listed.Channel.ID())
		if errors.Is(err, ErrLocked) {
			continue
		}
		if err != nil {
			return err
		}
		if match(*ch) { // another job may have had it since it was listed
			err = visit(ch)
		}
		unlock()
		if err != nil {
			return err
		}
	}
	return nil
}

func (q *Requester) hold(id chain.ChannelID) (*Outgoing, func(), error) {
	unlock, err := q.Book.LockChannel(id)
	if err != nil {
		return nil, nil, err
	}
	ch, err := q.Book.Outgoing(id)
	if err != nil {
		unlock()
		return nil, nil, err
	}
	return &ch, unlock, nil
}

func (q *Requester) save(ch *Outgoing) error { return q.Book.Write(Entry{Channels: []Outgoing{*ch}}) }
