package bench

import (
	"context"
	"fmt"
	"strconv"

	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/text"
)

const (
	mebibyte   = 1 << 20
	largeState = 64 * mebibyte

	// The targets say "follows the diff" and "flat". These put numbers to them.
	writesPerChangedByte = 8
	flat                 = 1.25
)

// A footprint is the repeats of one job, with each party a new process.
type footprint struct {
	execute, received       samples
	requester, host, inside samples // peak memory
	executor                samples // the sum of host and inside
	written                 samples // by all three
}

// footprints measures jobs, given as command lines, in turn.
func (l *lab) footprints(ctx context.Context, jobs ...[]string) ([]footprint, error) {
	prints := make([]footprint, len(jobs))
	for range l.Repeats {
		for i, args := range jobs {
			if err := l.withExecutor(ctx, func(pid int) error { return prints[i].measure(ctx, l, pid, args) }); err != nil {
				return nil, err
			}
		}
	}
	return prints, nil
}

func (f *footprint) measure(ctx context.Context, l *lab, executor int, args []string) error {
	var requester usage
	run, err := l.runCommand(ctx, &requester, args...)
	if err != nil {
		return err
	}
	host, err := usageOf(executor)
	if err != nil {
		return err
	}
	inside, err := childrenUsage(executor)
	f.execute.add(run.Seconds.Execute)
	f.received.add(run.Received / run.Rounds)
	f.requester.add(requester.peak)
	f.host.add(host.peak)
	f.inside.add(inside.peak)
	f.executor.add(host.peak + inside.peak)
	f.written.add(requester.written + host.written + inside.written)
	return err
}

// wasmCommand returns the command line for rounds of one cycle of a module.
func (l *lab) wasmCommand(module []byte, state, rounds int) ([]string, error) {
	program, err := l.writeFile(".wasm", module)
	if err != nil {
		return nil, err
	}
	input, err := l.writeFile("", noise(state))
	return []string{"run", program, "--input", input, "--cycles", strconv.Itoa(rounds), "--round", "1", "-o", l.path("out")}, err
}

// largeState measures a state of which a thousandth changes in each round.
func (l *lab) largeState(ctx context.Context) error {
	size := l.shrunk(largeState)
	what, changed := fmt.Sprintf("A %.3g MiB state, in rounds of one cycle", float64(size)/mebibyte), float64(size/1000)
	if err := canReadUsage(); err != nil {
		l.skip(what, err.Error())
		return nil
	}
	if err := l.startDevnet(ctx, 0); err != nil {
		return err
	}
	const few, many = 10, 110
	var jobs [][]string
	for _, job := range []struct{ state, rounds int }{{1000, few}, {size, few}, {size, many}} {
		args, err := l.wasmCommand(benchguest.Scribbler(), job.state, job.rounds)
		if err != nil {
			return err
		}
		jobs = append(jobs, args)
	}
	prints, err := l.footprints(ctx, jobs...)
	if err != nil {
		return err
	}
	idle, short, long := prints[0], prints[1], prints[2]
	l.judge(what+": bytes received, against the 0.1% that change in a round", long.received.per(changed), atMost(2),
		"%s against %s a round", figure(long.received.median()), figure(changed))
	l.judgeMemory(what, long, idle, size, 4, 4)
	what += ": disk writes of both sides, against the bytes changed"
	if long.written.median() == 0 {
		l.skip(what, "this file system reports no writes to a disk")
		return nil
	}
	written := long.written.minus(short.written).per(many - few)
	l.judge(what, written.per(changed), atMost(writesPerChangedByte), "%s against %s a round", figure(written.median()), figure(changed))
	return nil
}

// judgeMemory holds each side's peak memory above idle to a multiple of a state's size.
func (l *lab) judgeMemory(what string, job, idle footprint, size int, requesterLimit, executorLimit float64) {
	requester := job.requester.minus(idle.requester)
	l.judge(what+": the requester's peak memory above idle", requester.per(float64(size)), atMost(requesterLimit),
		"%s above %s", mebibytes(requester), mebibytes(idle.requester))
	l.judge(what+": the executor's peak memory above idle", job.executor.minus(idle.executor).per(float64(size)), atMost(executorLimit),
		"host %s and enclave %s, above %s", mebibytes(job.host.minus(idle.host)), mebibytes(job.inside.minus(idle.inside)), mebibytes(idle.executor))
}

// scaling holds each of three jobs to one a tenth its size.
func (l *lab) scaling(ctx context.Context) error {
	if err := canReadUsage(); err != nil {
		l.skip("Ten times the rounds, the items or the state", err.Error())
		return nil
	}
	if err := l.startDevnet(ctx, 0); err != nil {
		return err
	}
	for _, axis := range []struct {
		name, unit string
		small      int
		flat       bool
		job        func(n int) ([]string, error)
	}{
		{"rounds, of one cycle each", "rounds", 1000, true, func(n int) ([]string, error) { return l.wasmCommand(benchguest.Counter(), 0, n) }},
		{"items", "images", 100, true, l.ocrCommand},
		{"state, in rounds of one cycle", "bytes", largeState / 10, false, func(n int) ([]string, error) { return l.wasmCommand(benchguest.Scribbler(), n, 20) }},
	} {
		n := l.shrunk(axis.small)
		smallJob, err := axis.job(n)
		if err != nil {
			return err
		}
		largeJob, err := axis.job(10 * n)
		if err != nil {
			return err
		}
		prints, err := l.footprints(ctx, smallJob, largeJob)
		if err != nil {
			return err
		}
		what, small, large := "Ten times the "+axis.name, prints[0], prints[1]
		l.judge(what+": time", large.execute.over(small.execute), atMost(11),
			"%s for %s %s, against %s", large.execute.time(), text.Count(10*n), axis.unit, small.execute.time())
		if !axis.flat {
			continue
		}
		growth := large.requester.over(small.requester)
		if other := large.executor.over(small.executor); other.median() > growth.median() {
			growth = other
		}
		l.judge(what+": peak memory, on the side where it grows more", growth, atMost(flat), "requester %s against %s, executor %s against %s",
			mebibytes(large.requester), mebibytes(small.requester), mebibytes(large.executor), mebibytes(small.executor))
	}
	return nil
}

func (l *lab) ocrCommand(images int) ([]string, error) {
	job, _, err := l.ocrJob(images)
	return []string{"run", "ocr", job.Files[0], "-o", l.path("text")}, err
}

func mebibytes(s samples) string { return figure(s.median()/mebibyte) + " MiB" }
