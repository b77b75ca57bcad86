package node

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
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
	return n.start(ctx, job, events, false)
}

func (n *Node) start(ctx context.Context, job Job, events Events, detached bool) (JobInfo, error) {
	large, changesFiles := len(job.Input) >= largeInput, job.OutDir != nil
	p, err := job.plan(n.config.Home)
	if err != nil {
		return JobInfo{}, err
	}
	defer p.arena.Free()
	if changesFiles && p.OutDir == "" && (detached || events.Files == nil) {
		return JobInfo{}, errFilesUntaken
	}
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
	p.Source = n.config.Network
	if _, err := os.Stat(p.Source); err == nil {
		p.Source, _ = filepath.Abs(p.Source) // it is only a reminder
	}
	t, err := n.prepare(ctx, p, detached)
	if err != nil {
		return JobInfo{}, err
	}
	unlock, err := n.lockJob(p.ID)
	if err != nil {
		return JobInfo{}, err
	}
	unlock = sync.OnceFunc(unlock)
	defer unlock()
	ctx, release := n.heedStop(ctx, p.ID)
	defer release()
	if err := t.open(events); err != nil {
		return JobInfo{}, err
	}
	defer t.sink.Close()
	if err := n.store.Prune(time.Now()); err != nil {
		return JobInfo{}, err
	}
	if err := n.book(network).CreateJob(&p.Job, p.bulk, p.items); err != nil {
		return JobInfo{}, err
	}
	p.items = nil // the store has them, however many they are
	return t.take(ctx, unlock)
}

// Resume continues a job, to the output first asked for. If adjust is not nil
// it may change the job's options. A job that failed goes on from its last good
// state, with another executor if there is one. One that is done is only described.
// A result that is [JobInfo.Kept] is given from its start.
func (n *Node) Resume(ctx context.Context, id string, adjust func(*Options), events Events) (JobInfo, error) {
	return n.resume(ctx, id, adjust, events, false)
}

func (n *Node) resume(ctx context.Context, id string, adjust func(*Options), events Events, detached bool) (JobInfo, error) {
	job, unlock, err := n.holdJob(id)
	if err != nil {
		return JobInfo{}, err
	}
	unlock = sync.OnceFunc(unlock)
	defer unlock()
	if job.Ended {
		info, err := n.inspect(job)
		if err == nil && info.Kept && !detached {
			err = (&player{events: events}).catchUp(n.store, job.ID, true)
		}
		return info, err
	}
	ctx, release := n.heedStop(ctx, job.ID)
	defer release()
	p := &plan{Job: *job}
	defer p.arena.Free()
	if p.Progress.Failure = ""; adjust != nil {
		adjust(&p.Options)
	}
	if err := cmp.Or(checkOptions(p.Options), checkChange(job.Options, p.Options)); err != nil {
		return JobInfo{}, err
	}
	t, err := n.prepare(ctx, p, detached)
	if err != nil {
		return JobInfo{}, err
	}
	if !n.book(t.network).Owns(job) {
		return JobInfo{}, badInput("job %s was started on another network, or with another wallet", job.ID)
	}
	if err := t.open(events); err != nil {
		return JobInfo{}, err
	}
	defer t.sink.Close()
	if kind := job.Program.Kind; kind == program.Command || kind == program.Map {
		p.bulk.State, p.bulk.Image = p.arena.Reserve(program.MaxCommandState), p.arena.Reserve(program.MaxImage)
	}
	if err := cmp.Or(n.store.ReadBulk(job.ID, &p.bulk), n.store.UpdateJob(&p.Job)); err != nil {
		return JobInfo{}, err
	}
	return t.take(ctx, unlock)
}

// prepare connects to the market, with money to spend and a bound on it.
func (n *Node) prepare(ctx context.Context, p *plan, detached bool) (t *turn, err error) {
	t = &turn{plan: p, node: n, detached: detached}
	if t.network, err = n.loadNetwork(ctx); err != nil {
		return nil, err
	}
	if t.network.Faucet == "" && p.Options.Budget.IsZero() {
		return nil, ErrNoBudget
	}
	ctx = n.patiently(ctx)
	if t.requester, err = n.requester(ctx); err != nil {
		return nil, err
	}
	n.warnOfHazards(ctx, t.network, t.requester.Chain)
	_, err = n.fill(ctx)
	return t, err
}

func (n *Node) itemsOf(job string) func(uint64) (store.Item, error) {
	return func(index uint64) (store.Item, error) { return n.store.Item(job, index) }
}
