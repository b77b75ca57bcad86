package bench

import (
	"context"
	"fmt"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/taskhook"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
)

// A mode is one way to buy the paper's jobs.
type mode struct {
	name     string
	window   uint32
	baseline bool
}

var (
	asPaper   = mode{"baseline", 1, true}
	oneAhead  = mode{"window 1", 1, false}
	manyAhead = mode{"window 32", 32, false}
	modes     = []mode{asPaper, oneAhead, manyAhead}
)

// A Point is one of the paper's jobs, at one round size and in one mode.
type Point struct {
	Program  program.Kind `json:"program"`
	Workload string       `json:"workload"`
	Mode     string       `json:"mode"`
	Round    uint64       `json:"cycles_per_round"`
	Calls    uint64       `json:"calls"`
	Latency  Spread       `json:"latency_seconds"` // from sending the state to opening the last round
	Bytes    Spread       `json:"bytes"`           // both ways, set-up included
	Enclave  Spread       `json:"enclave_seconds"` // in the calls that run rounds
}

func (l *lab) paperLife(ctx context.Context) error {
	r, err := l.startPair(ctx, l.Latency)
	if err != nil {
		return err
	}
	rounds := []uint64{10, 20, 50, 100, 200, 500, 990}
	if l.Shrink > 1 {
		rounds = []uint64{25, 100, 500}
	}
	for _, side := range []int{10, 25, 50} {
		job, err := soupJob(side)
		if err != nil {
			return err
		}
		if err := l.sweep(ctx, r, job, fmt.Sprintf("%d×%[1]d", side), rounds); err != nil {
			return err
		}
	}
	return nil
}

func (l *lab) paperOCR(ctx context.Context) error {
	r, err := l.startPair(ctx, l.Latency)
	if err != nil {
		return err
	}
	images := l.shrunk(paperCycles)
	job, _, err := l.ocrJob(images)
	if err != nil {
		return err
	}
	var rounds []uint64
	for _, round := range []int{10, 50, 500} {
		if round := uint64(max(2, l.shrunk(round))); len(rounds) == 0 || round > rounds[len(rounds)-1] {
			rounds = append(rounds, round)
		}
	}
	return l.sweep(ctx, r, job, text.Count(images)+" images", rounds)
}

// sweep measures a job at each round size. The modes take turns within a repeat.
func (l *lab) sweep(ctx context.Context, r requester, job node.Job, workload string, rounds []uint64) error {
	if _, err := r.buyRounds(ctx, job, rounds[len(rounds)-1], 1); err != nil { // to connect, and load the program
		return err
	}
	for _, round := range rounds {
		trials := map[mode][]trial{}
		for range l.Repeats {
			for _, m := range modes {
				t, err := r.buyAs(ctx, m, job, round)
				if err != nil {
					return err
				}
				trials[m] = append(trials[m], t)
			}
		}
		for _, m := range modes {
			var latency, bytes, enclave samples
			for _, t := range trials[m] {
				latency.addTime(t.Execute)
				bytes.add(t.bytes())
				enclave.addTime(t.enclave)
			}
			p := Point{
				Program: job.Program, Workload: workload, Mode: m.name, Round: round, Calls: trials[m][0].Rounds,
				Latency: latency.spread(), Bytes: bytes.spread(), Enclave: enclave.spread(),
			}
			l.report.Points = append(l.report.Points, p)
			l.observer.Point(p)
		}
	}
	return nil
}

func (r requester) buyAs(ctx context.Context, m mode, job node.Job, round uint64) (trial, error) {
	if m.baseline {
		ctx = taskhook.With(ctx, asInThePaper(job.Program))
	}
	return r.buyRounds(ctx, job, round, m.window)
}

// asInThePaper makes each round a task of its own, so that the whole state
// travels both ways.
func asInThePaper(kind program.Kind) taskhook.Hook {
	return func(t taskhook.Task) taskhook.Task {
		if t.Cycles = min(t.Cycles, t.Round); !kind.Pure() {
			t.Args = []string{taskhook.WholeState}
		}
		return t
	}
}
