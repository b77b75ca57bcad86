package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/node"
)

// meteredCommands holds paid jobs of real programs to plain wazero.
func (l *lab) meteredCommands(ctx context.Context) error {
	const what = "A paid command against plain wazero, compiling aside"
	if !l.hasGuests(what) {
		return nil
	}
	r, err := l.startPair(ctx, 0)
	if err != nil {
		return err
	}
	mean, worst, details := slices.Repeat(samples{1}, l.Repeats), samples{0}, []string{}
	for _, g := range everyday {
		paid, plain, err := r.race(ctx, g)
		if err != nil {
			return err
		}
		ratios := paid.over(plain)
		for i, ratio := range ratios {
			mean[i] *= math.Pow(ratio, 1/float64(len(everyday)))
		}
		if ratios.median() > worst.median() {
			worst = ratios
		}
		details = append(details, fmt.Sprintf("%s %s× of %s", g.name, figure(ratios.median()), plain.time()))
	}
	l.judge(what+": geometric mean", mean, atMost(1.25), "%s", strings.Join(details, ", "))
	l.judge(what+": the slowest", worst, atMost(1.5), "the same")
	paid, plain, err := r.race(ctx, floats)
	if err == nil {
		l.judge("A floating-point kernel, with canonical NaNs, against plain wazero", paid.over(plain), atMost(1.4), "%s against %s", paid.time(), plain.time())
	}
	return err
}

// commandStart holds CPython's first paid round, and a move, to the time that plain wazero takes to compile it.
func (l *lab) commandStart(ctx context.Context) error {
	const what = "CPython against plain wazero's compile"
	if !l.hasGuests(what) {
		return nil
	}
	short, shortErr := l.guestJob(cpython, 0)
	long, longErr := l.guestJob(cpython, 1e6)
	if err := errors.Join(shortErr, longErr, l.startDevnet(ctx, 2)); err != nil {
		return err
	}
	var compile, first, move samples
	for range l.Repeats {
		p, err := runPlainly(ctx, short)
		if err != nil {
			return err
		}
		compile.addTime(p.compile)
		took, err := l.warmAfresh(ctx, short)
		if err != nil {
			return err
		}
		first.addTime(took)
		long.Options.Round = 10
		_, gap, err := l.migrateOnce(ctx, long, 1000)
		if err != nil {
			return err
		}
		move.addTime(gap)
	}
	l.judge(what+": from the call to the first paid round", first.over(compile), atMost(2.2), "%s against %s", first.time(), compile.time())
	l.judge(what+": a move to an enclave that has run it, in rounds of 10 cycles", move.over(compile), atMost(0.3), "%s against %s", move.time(), compile.time())
	return nil
}

// warmAfresh restarts each executor and has it compile a module. It returns how long that took the last.
func (l *lab) warmAfresh(ctx context.Context, job node.Job) (took time.Duration, err error) {
	r, err := l.newRequester(ctx, 0)
	for _, e := range l.net.Executors() {
		if e.Kill(); err == nil {
			err = e.Start(ctx)
		}
		job.Options.Executor, _ = e.Identity()
		if start := time.Now(); err == nil {
			err = r.warm(ctx, job)
			took = time.Since(start)
		}
	}
	return took, err
}

// commandSaving holds a minute of CPython at default settings to the same cycles run locally, where no state is saved.
func (l *lab) commandSaving(ctx context.Context) error {
	length := time.Minute / time.Duration(l.Shrink)
	what := fmt.Sprintf("%g seconds of CPython", length.Seconds())
	if !l.hasGuests(what) {
		return nil
	}
	job, jobErr := l.guestJob(cpython, 1e6)
	r, err := l.startPair(ctx, 0)
	if err := errors.Join(jobErr, err); err != nil {
		return err
	}
	if err := r.warm(ctx, job); err != nil {
		return err
	}
	var paid, local, traffic samples
	for range l.Repeats {
		cycles, took, err := runLocallyFor(ctx, job, length)
		if err != nil {
			return err
		}
		limited := job
		limited.Cycles = cycles
		info, _, err := r.buyCommand(ctx, limited)
		if err != nil {
			return err
		}
		paid.addTime(info.Execute)
		local.addTime(took)
		traffic.add(float64(info.BytesSent+info.BytesReceived) / 1e6 / info.Execute.Seconds())
	}
	l.judge(what+", saved and sent, against `--local`", paid.over(local), atMost(1.03), "%s against %s", paid.time(), local.time())
	l.judge(what+": traffic", traffic, Goal{Limit: 0.5, Unit: " MB/s"}, "both ways")
	return nil
}

// runLocallyFor returns the cycles that a job does in about so long, and just how long they took, compiling aside.
func runLocallyFor(ctx context.Context, job node.Job, length time.Duration) (cycles uint64, took time.Duration, err error) {
	running, stop := context.WithCancel(ctx)
	defer stop()
	var began time.Time
	job.Options.Round = 10
	_, err = node.RunLocal(running, job, node.Events{Output: io.Discard, Round: func(_ peer.ID, done uint64, _ chain.Wei) {
		if began.IsZero() {
			began = time.Now()
		}
		if cycles, took = done-job.Options.Round, time.Since(began); took > length {
			stop()
		}
	}})
	if took > length {
		err = nil
	}
	return cycles, took, err
}

// commandMemory measures a command whose memory is large, and does not compress.
func (l *lab) commandMemory(ctx context.Context) error {
	const page = 64 << 10
	size := l.shrunk(512*mebibyte/page) * page
	what := fmt.Sprintf("A command with a %.3g MiB state", float64(size)/mebibyte)
	if err := canReadUsage(); err != nil {
		l.skip(what, err.Error())
		return nil
	}
	module, moduleErr := l.writeFile(".wasm", benchguest.Hoarder())
	pages, pagesErr := l.writeFile("", make([]byte, size/page))
	if err := errors.Join(moduleErr, pagesErr, l.startDevnet(ctx, 0)); err != nil {
		return err
	}
	prints, err := l.footprints(ctx, []string{"run", module}, []string{"run", module, "--input", pages})
	if err == nil {
		l.judgeMemory(what, prints[1], prints[0], size, 1.5, 2.5)
	}
	return err
}
