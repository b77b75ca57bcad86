package node

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/files"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/store"
)

// detachPatience is how long a job that is to be detached looks for a price to hold its budget against.
const detachPatience = 2 * time.Second

// A turn is this process's time with a job.
type turn struct {
	*plan
	node      *Node
	network   *netfile.File
	requester *market.Requester
	detached  bool // it only readies the job for another process

	events Events
	sink   *files.Sink
	scribe *scribe // nil unless the job has a transcript,
	player *player // which gives that to the caller
}

// open gives the job's events and results somewhere to go. The caller closes the sink.
func (t *turn) open(events Events) (err error) {
	if !t.detached && !t.Transcribed && !events.takesResults(&t.Job) {
		t.node.config.Log.Warn("a job has no output and no event for its result, so the home keeps that for Node.Wait", "job", t.ID)
	}
	t.events, t.Transcribed = events, t.Transcribed || t.detached || !events.takesResults(&t.Job)
	if t.Transcribed {
		t.scribe, t.player = &scribe{store: t.node.store, job: t.ID}, &player{events: events}
		t.events = t.scribe.events(&t.Job, t.player)
	}
	if t.sink, err = openSink(&t.Job, t.node.itemsOf(t.ID), t.events); err != nil {
		return inputError{err}
	}
	return nil
}

func (t *turn) describe() (JobInfo, error) {
	info, err := t.node.inspect(&t.Job)
	info.Simulated = t.requester.Trust.Accepts(attest.Simulated)
	return info, err
}

// take runs a job that is stored and locked, or hands it over. A job that is
// detached is judged here first, where there may be someone to ask.
func (t *turn) take(ctx context.Context, unlock func()) (JobInfo, error) {
	var err error
	if t.detached {
		t.events.notice(t.notices...)
		if err = t.judgeBudget(ctx); err == nil {
			unlock()
			return t.handOver(ctx)
		}
	} else if err = t.begin(); err == nil {
		err = t.drive(ctx)
	}
	if cause := context.Cause(ctx); errors.Is(err, context.Canceled) && errors.Is(cause, ErrStopped) {
		err = cause
	}
	if err != nil && t.scribe != nil {
		halt := store.Remark{Kind: store.Halted, Code: ErrorCode(err), Text: err.Error()}
		if cause := context.Cause(ctx); cause != nil && !errors.Is(cause, ErrStopped) {
			halt.Code, halt.Text = ErrorCode(context.Canceled), "the job was interrupted"
		}
		t.scribe.say(halt)
	}
	info, inspectErr := t.node.inspect(&t.Job)
	return info, cmp.Or(err, inspectErr)
}

func (t *turn) judgeBudget(ctx context.Context) error {
	if t.Options.Budget.IsZero() || t.Over() {
		return nil
	}
	var refusal error
	work, job := t.work(itemSource{}, nil, t.events), t.Job.Job
	work.Underfunded = func(needs, budget chain.Wei) error {
		refusal = t.player.events.underfunded(needs, budget)
		return refusal
	}
	job.Options.Patience = detachPatience
	_, err := t.requester.Estimate(ctx, &job, work, t.node.Address())
	if err != nil && refusal == nil && ctx.Err() == nil && t.Cycles != unbounded { // that is for the job to wait out
		t.player.events.notice("No executor would take the job just now, so its cost is not known. If the budget proves too small, it is spent without asking.")
	}
	return refusal
}

// begin tells the caller of the job, and of the results that its transcript has.
func (t *turn) begin() error {
	if t.scribe != nil {
		t.scribe.say(store.Remark{Kind: store.Began})
	}
	if t.events.Started != nil {
		info, err := t.describe()
		if err != nil {
			return err
		}
		info.State = Running
		t.events.Started(info)
	}
	t.events.notice(t.notices...)
	if t.player == nil || t.Output != "" || !t.player.events.takesResults(&t.Job) {
		return nil
	}
	return t.player.catchUp(t.node.store, t.ID, true)
}

func (t *turn) drive(ctx context.Context) error {
	job, s, sink := &t.Job, t.node.store, market.Sink(t.sink)
	if t.scribe != nil {
		sink = transcribedSink{sink, t.scribe}
	}
	work := t.work(itemSource{job, t.node.itemsOf(job.ID)}, sink, t.events)
	t.bulk.State = nil // the market may replace it
	held := &holdingSink{store: s, job: job}
	if job.Options.Check > 0 {
		work.Sink = held
	}
	state, err := t.requester.Run(ctx, &job.Job, work, observer{t.events, job.Retried})
	if err == nil && job.Options.Check > 0 {
		err = held.release(sink)
	}
	var failed uint64
	if err == nil {
		failed, _, err = s.Failures(job.ID, 0)
	}
	if err == nil {
		err = t.conclude(state, failed, t.events)
	}
	if err == nil && t.scribe != nil {
		err = t.scribe.flush()
	}
	if err == nil {
		err = s.UpdateJob(job)
	}
	job.Ended = job.Ended && err == nil
	return err
}

func (p *plan) work(items itemSource, sink market.Sink, events Events) market.Work {
	work := market.Work{
		Module: p.bulk.Module, State: p.bulk.State, Image: p.bulk.Image, Setup: p.bulk.Setup, Checkpoints: p.bulk.Checkpoints,
		Item: items.read, Name: items.name, Sink: sink, Stderr: events.Stderr, Checks: p.checks(events),
		Underfunded: events.underfunded,
		Unsealed: func(executor peer.ID) {
			events.notice("The module goes unsealed to executor " + text.Peer(executor.String()) + ", whose host can read it. Its input and results stay sealed.")
		},
	}
	if p.Plain {
		work.PlainItem = items.plain
	}
	return work
}

// observer passes the market's events on.
type observer struct {
	events  Events
	retried uint64 // cycles that count twice
}

func (o observer) Round(executor peer.ID, cycles uint64, spent chain.Wei) {
	if o.events.Round != nil {
		o.events.Round(executor, less(cycles, o.retried), spent)
	}
}

func (o observer) Migrated(from, to peer.ID, reason string) {
	if o.events.Migrated != nil {
		o.events.Migrated(from, to, reason)
	}
}

func (o observer) Waiting(why error) {
	if o.events.Waiting != nil {
		o.events.Waiting(why)
	}
}
