package requester

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"

	"golang.org/x/sync/errgroup"
)

// A run is one process's turn at a job. Its lanes share its parts.
type run struct {
	spec      spec
	ledger    *ledger   // what the job has come to
	shares    *shares   // who works on which cycles
	setbacks  *setbacks // who has failed, and how
	picker    *picker
	newPicker func() *picker // for a search of its own
	standard  *standard      // the pace to expect
	till      *till
	recovery  *recovery

	caller caller
	trust  Trust
	log    *slog.Logger
}

// Run continues a job that the book knows until it is over, and returns the
// last state of a stateful program. It keeps job.Progress up to date, and may
// change work.State. After an error the job can be run again.
func (q *Requester) Run(ctx context.Context, job *Job, work Work, observer Observer) (state []byte, err error) {
	spec, l := specOf(job, work, q.Key), newLedger(q.Book, job, work, observer)
	r := q.newRun(spec, l)
	if ctx = r.patiently(ctx); job.Options.checked() {
		l.checker = newChecker(spec, l, work)
		err = q.runChecked(ctx, spec, l)
	} else {
		err = r.buy(ctx)
	}
	if err == nil && !spec.options.KeepOpen {
		err = r.recovery.closeUnused(ctx)
	}
	if err == nil {
		r.repairBriefly(ctx)
	}
	if spec.options.Standby {
		r.warnOfStandby(ctx)
	}
	state, writeErr := l.close()
	return state, cmp.Or(err, writeErr)
}

func (q *Requester) newRun(spec spec, l *ledger) *run {
	r := &run{spec: spec, ledger: l, standard: &standard{trial: firstTrial}, caller: q.caller(), trust: q.Trust, log: q.Log}
	r.shares = newShares(r.spec, r.ledger)
	r.setbacks = newSetbacks(r.spec, q.Book, r.ledger, r.shares, q.Log)
	r.newPicker = func() *picker { return q.newPicker(r.spec, r.ledger, r.shares, r.setbacks, q.Wallet.Address()) }
	r.picker = r.newPicker()
	r.till = &till{
		spec: r.spec, chain: q.Chain, wallet: q.Wallet, key: q.Key, book: q.Book, ledger: r.ledger,
		margin: q.Margin, lifetime: q.Lifetime,
	}
	r.recovery = &recovery{
		spec: r.spec, channels: q.channels(), caller: r.caller, ledger: r.ledger, shares: r.shares, till: r.till, log: q.Log,
	}
	return r
}

func (r *run) buy(ctx context.Context) error {
	if err := r.recovery.takeUpEarlierRuns(ctx); err != nil {
		return err
	}
	return r.employLanes(ctx)
}

func (r *run) employLanes(ctx context.Context) error {
	lanes, running := errgroup.WithContext(ctx)
	var working sync.WaitGroup
	for range r.spec.lanes {
		working.Add(1)
		lanes.Go(func() error {
			defer working.Done()
			return r.lane(running)
		})
	}
	if r.spec.options.Standby {
		done := make(chan struct{})
		lanes.Go(func() error { return r.keepStandby(running, done) })
		working.Wait()
		close(done)
	}
	err := lanes.Wait()
	if err == nil && !r.ledger.view().over { // no lane could afford another executor
		r.ledger.forgiveGas()
		return errGas
	}
	return err
}

// lane employs one executor after another, until the job is over, or cannot
// spare the gas for another.
func (r *run) lane(ctx context.Context) error {
	for {
		executor, err := r.picker.pick(ctx)
		if errors.Is(err, errOver) {
			return nil
		}
		if err != nil {
			return err
		}
		p := r.newPurchase(executor)
		err = r.setbacks.note(p.ending(p.employ(ctx), executor.gas))
		r.shares.dismiss(executor.Offer.Peer)
		if errors.Is(err, errGas) {
			return nil // other lanes may have their channels
		}
		if err != nil {
			return err
		}
	}
}

func (r *run) newPurchase(executor *candidate) *purchase {
	return &purchase{
		spec: r.spec, ledger: r.ledger, shares: r.shares, till: r.till, recovery: r.recovery,
		picker: r.picker, standard: r.standard,
		caller: r.caller, trust: r.trust, log: r.log, offer: executor.Offer, rtt: executor.RTT,
	}
}
