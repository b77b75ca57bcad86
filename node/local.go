package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/programs"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/files"
	"github.com/airtnt/airtnt/node/internal/store"
)

// localRound is about how often a local job reports, unless it is given a round size.
const localRound = 200 * time.Millisecond

// RunLocal runs a job in this process, and gives the results that the market
// would. It needs no home, and leaves nothing to resume. If ctx ends, it
// returns at once, but a program cannot be interrupted: its goroutine lives on
// until the round is over.
func RunLocal(ctx context.Context, job Job, events Events) (JobInfo, error) {
	home, _ := DefaultHome() // with none, there is none to leave out
	p, err := job.plan(cmp.Or(job.Home, home))
	if err != nil {
		return JobInfo{}, err
	}
	p.ID, p.Created = "", time.Now()
	l := &local{plan: p, events: events}
	l.source = itemSource{&p.Job, func(i uint64) (store.Item, error) { return p.items[i], nil }}
	if l.sink, err = openSink(&l.Job, l.source.find, events); err != nil {
		p.arena.Free()
		return JobInfo{}, inputError{err}
	}
	defer l.sink.Close()
	if events.Started != nil {
		events.Started(describe(&l.Job))
	}
	events.notice(p.notices...)
	ended, returned := make(chan error, 1), make(chan struct{})
	defer close(returned)
	go func() {
		defer p.arena.Free()
		ended <- l.run(ctx)
		<-returned
	}()
	select {
	case err = <-ended:
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.Progress.Execute = time.Since(l.Created)
	if err == nil {
		err = l.conclude(l.bulk.State, l.failed, events)
	}
	info := describe(&l.Job)
	info.Failed, info.Failures = l.failed, l.failures
	return info, err
}

type local struct {
	events Events
	sink   *files.Sink
	source itemSource

	mu sync.Mutex // held to record a round, so that none is after RunLocal returns
	*plan
	failed   uint64
	failures []Failure
}

func (l *local) run(ctx context.Context) error {
	loaded, err := programs.Load(l.Program, l.bulk.Module)
	if err != nil {
		return inputError{err}
	}
	if loaded.Release != nil {
		defer loaded.Release()
	}
	switch {
	case loaded.Pure != nil:
		return l.runItems(ctx, func(item []byte) program.Outcome { return loaded.Pure(l.Args, item) })
	case loaded.Map != nil:
		return l.runBatch(ctx, loaded.Map)
	case loaded.Command != nil:
		return l.runCommand(ctx, loaded.Command)
	}
	return l.runMachine(ctx, loaded.Stateful)
}

// record counts a round, and delivers its results.
func (l *local) record(ctx context.Context, cycles uint64, deliver func(*market.Progress) error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	p := &l.Progress
	if err := deliver(p); err != nil {
		return fmt.Errorf("writing results: %w", err)
	}
	p.Done, p.Rounds = market.Spans{{End: p.Done.Count() + cycles}}, p.Rounds+1
	observer{events: l.events}.Round("", p.Done.Count(), chain.Wei{})
	return nil
}

func (l *local) runItems(ctx context.Context, run func(item []byte) program.Outcome) error {
	for i, item := range l.items {
		outcome := program.Outcome{Status: 1}
		if data, err := l.source.read(uint64(i)); err != nil {
			outcome.Detail = err.Error()
		} else {
			outcome = run(data)
		}
		if outcome.HostError != nil {
			return outcome.HostError
		}
		err := l.record(ctx, 1, func(p *market.Progress) error {
			if outcome.Status == 0 {
				p.Emitted += uint64(len(outcome.Output) + len(outcome.Files))
			} else {
				if l.failed++; l.failed <= maxListedFailures {
					l.failures = append(l.failures, Failure{Path: item.Path, Status: outcome.Status, Detail: outcome.Detail})
				}
			}
			return l.sink.Outcome(uint64(i), outcome)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// fail ends the job with a failure, if that is the program's.
func (l *local) fail(ctx context.Context, why error) error {
	if errors.Is(why, program.ErrHostMemory) {
		return why
	}
	return l.record(ctx, 0, func(p *market.Progress) error {
		p.Failure = why.Error()
		return nil
	})
}

func (l *local) runMachine(ctx context.Context, restore program.Stateful) error {
	machine, err := restore(l.bulk.State)
	if err != nil {
		return l.fail(ctx, err)
	}
	defer machine.Close()
	for size := max(l.Options.Round, 1); !l.Over(); {
		cycles, start := min(size, l.Cycles-l.Progress.Done.Count()), time.Now()
		done, output, err := machine.Run(cycles)
		if err != nil {
			return l.fail(ctx, err)
		}
		if l.Options.Round == 0 && time.Since(start) < localRound/2 && len(output) < program.MaxOutput/8 {
			size = min(2*size, 1<<62)
		}
		err = l.record(ctx, done, func(p *market.Progress) error {
			offset := p.Emitted
			p.Finished, p.Emitted = done < cycles, offset+uint64(len(output))
			return l.sink.Emit(offset, output)
		})
		if err != nil {
			return err
		}
	}
	if l.Program.Kind == program.Life { // only its last state is a result
		if l.bulk.State, err = machine.AppendState(nil); err != nil {
			return l.fail(ctx, err)
		}
	}
	return nil
}
