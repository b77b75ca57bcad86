package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

const largeInput = 8 << 20 // bytes

// ErrNoBudget means that a job would spend real money with no bound.
var ErrNoBudget = inputError{errors.New("this network has no faucet, so a job needs a budget")}

// Run buys a job on the market, and returns once its results are written.
//
// If the program itself fails, or some of its inputs do, that is told in the
// JobInfo and is no error. After an error, a job whose JobInfo has an ID can be
// continued with [Node.Resume].
func (n *Node) Run(ctx context.Context, job Job, events Events) (JobInfo, error) {
	large := len(job.Input) >= largeInput
	p, err := job.plan(n.config.Home)
	if err != nil {
		return JobInfo{}, err
	}
	defer p.arena.Free()
	if large {
		runtime.GC() // if the caller has let go of the input, the sealed state takes its place
	}
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return JobInfo{}, err
	}
	if err := defaultChecks(&p.Options, network); err != nil {
		return JobInfo{}, err
	}
	requester, book, err := n.prepare(ctx, &p.Job)
	if err != nil {
		return JobInfo{}, err
	}
	unlock, err := n.lockJob(p.ID)
	if err != nil {
		return JobInfo{}, err
	}
	defer unlock()
	sink, err := openSink(&p.Job, n.itemsOf(p.ID), events)
	if err != nil {
		return JobInfo{}, inputError{err}
	}
	defer sink.Close()
	if err := n.store.Prune(time.Now()); err != nil {
		return JobInfo{}, err
	}
	if err := book.CreateJob(&p.Job, p.bulk, p.items); err != nil {
		return JobInfo{}, err
	}
	p.items = nil // the store has them, however many they are
	return n.drive(ctx, requester, p, sink, events)
}

// Resume continues a job, to the output first asked for. If adjust is not nil
// it may change the job's options. A job that failed goes on from its last good
// state, with another executor if there is one. One that is done is only described.
func (n *Node) Resume(ctx context.Context, id string, adjust func(*Options), events Events) (JobInfo, error) {
	job, unlock, err := n.holdJob(id)
	if err != nil {
		return JobInfo{}, err
	}
	defer unlock()
	if job.Ended {
		return n.inspect(job)
	}
	job.Progress.Failure = ""
	before := job.Options
	if adjust != nil {
		adjust(&job.Options)
	}
	if err := cmp.Or(checkOptions(job.Options), checkChange(before, job.Options)); err != nil {
		return JobInfo{}, err
	}
	requester, book, err := n.prepare(ctx, job)
	if err != nil {
		return JobInfo{}, err
	}
	if !book.Owns(job) {
		return JobInfo{}, badInput("job %s was started on another network, or with another wallet", job.ID)
	}
	sink, err := openSink(job, n.itemsOf(job.ID), events)
	if err != nil {
		return JobInfo{}, inputError{err}
	}
	defer sink.Close()
	p := &plan{Job: *job}
	defer p.arena.Free()
	if kind := job.Program.Kind; kind == program.Command || kind == program.Map {
		p.bulk.State, p.bulk.Image = p.arena.Reserve(program.MaxCommandState), p.arena.Reserve(program.MaxImage)
	}
	if err := n.store.ReadBulk(job.ID, &p.bulk); err != nil {
		return JobInfo{}, err
	}
	if err := n.store.UpdateJob(job); err != nil {
		return JobInfo{}, err
	}
	return n.drive(ctx, requester, p, sink, events)
}

// prepare connects to the market, with money to spend and a bound on it.
func (n *Node) prepare(ctx context.Context, job *store.Job) (*market.Requester, *store.Book, error) {
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return nil, nil, err
	}
	if network.Faucet == "" && job.Options.Budget.IsZero() {
		return nil, nil, ErrNoBudget
	}
	ctx = n.patiently(ctx)
	requester, err := n.requester(ctx)
	if err == nil {
		n.warnOfHazards(ctx, network, requester.Chain)
		_, err = n.fill(ctx)
	}
	return requester, n.book(network), err
}

func (n *Node) itemsOf(job string) func(uint64) (store.Item, error) {
	return func(index uint64) (store.Item, error) { return n.store.Item(job, index) }
}

func (n *Node) drive(ctx context.Context, requester *market.Requester, p *plan, sink market.Sink, events Events) (JobInfo, error) {
	job := &p.Job
	if events.Started != nil {
		info, err := n.inspect(job)
		if err != nil {
			return info, err
		}
		info.State, info.Simulated = Running, requester.Trust.Accepts(attest.Simulated)
		events.Started(info)
	}
	events.notice(p.notices...)
	work := p.work(itemSource{job, n.itemsOf(job.ID)}, sink, events)
	p.bulk.State = nil // the market may replace it
	held := &holdingSink{store: n.store, job: job}
	if job.Options.Check > 0 {
		work.Sink = held
	}
	state, err := requester.Run(ctx, &job.Job, work, observer{events})
	if err == nil && job.Options.Check > 0 {
		err = held.release(sink)
	}
	var failed uint64
	if err == nil {
		failed, _, err = n.store.Failures(job.ID, 0)
	}
	if err == nil {
		err = p.conclude(state, failed, events)
	}
	if err == nil {
		err = n.store.UpdateJob(job)
		job.Ended = job.Ended && err == nil
	}
	info, inspectErr := n.inspect(job)
	if err == nil {
		err = inspectErr
	}
	return info, err
}

func (p *plan) work(items itemSource, sink market.Sink, events Events) market.Work {
	work := market.Work{
		Module: p.bulk.Module, State: p.bulk.State, Image: p.bulk.Image, Setup: p.bulk.Setup, Checkpoints: p.bulk.Checkpoints,
		Item: items.read, Name: items.name, Sink: sink, Stderr: events.Stderr, Checks: p.checks(events),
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
type observer struct{ events Events }

func (o observer) Round(executor peer.ID, cycles uint64, spent chain.Wei) {
	if o.events.Round != nil {
		o.events.Round(executor, cycles, spent)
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

// lockJob tries for a moment, since a listing holds the lock that long.
func (n *Node) lockJob(id string) (unlock func(), err error) {
	for range 20 {
		if unlock, err = n.store.Lock("job-" + id); !errors.Is(err, market.ErrLocked) {
			return unlock, err
		}
		time.Sleep(10 * time.Millisecond)
	}
	return nil, fmt.Errorf("job %s is %w", id, err)
}
