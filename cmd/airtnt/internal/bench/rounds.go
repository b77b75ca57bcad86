package bench

import (
	"context"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
)

// paidRound holds a round of trivial work to its floor, and to the default window.
func (l *lab) paidRound(ctx context.Context) error {
	r, err := l.startPair(ctx, 0)
	if err != nil {
		return err
	}
	f, err := l.newFloor(ctx)
	if err != nil {
		return err
	}
	rounds := l.shrunk(3000)
	job := node.Job{Program: program.Wasm, Module: benchguest.Counter(), Cycles: uint64(rounds)}
	if _, err := r.buyRounds(ctx, job, 1, 1); err != nil { // to compile, and grow both stores' logs
		return err
	}
	var floor, narrow, wide samples
	for range l.Repeats {
		least, err := f.measure(rounds)
		if err != nil {
			return err
		}
		floor.addTime(least / time.Duration(rounds))
		for window, each := range map[uint32]*samples{1: &narrow, 0: &wide} {
			t, err := r.buyRounds(ctx, job, 1, window)
			if err != nil {
				return err
			}
			each.addTime(t.Execute / time.Duration(t.Rounds))
		}
	}
	l.judge("One paid round of trivial work at window 1, against its floor", narrow.over(floor), atMost(1.5),
		"%s against %s", narrow.time(), floor.time())
	l.judge("Paid rounds of trivial work a second, against window 1", narrow.over(wide), atLeast(4),
		"%s against %s", figure(1/wide.median()), figure(1/narrow.median()))
	return nil
}

// smallRounds is the paper's main finding: what it costs to keep rounds small.
func (l *lab) smallRounds(ctx context.Context) error {
	const rtt, round = 20 * time.Millisecond, 10
	r, err := l.startPair(ctx, rtt)
	if err != nil {
		return err
	}
	job, err := soupJob(50)
	if err != nil {
		return err
	}
	if _, err := r.buyRounds(ctx, job, paperCycles, 1); err != nil { // to connect
		return err
	}
	rounds, long := l.shrunk(1000), job
	long.Cycles = uint64(round * rounds)
	var many, small, large, narrow samples
	for range l.Repeats {
		for _, c := range []struct {
			job    node.Job
			round  uint64
			window uint32
			took   *samples
		}{{long, round, 0, &many}, {job, round, 0, &small}, {job, 500, 0, &large}, {job, round, 1, &narrow}} {
			t, err := r.buyRounds(ctx, c.job, c.round, c.window)
			if err != nil {
				return err
			}
			c.took.addTime(t.Execute)
		}
	}
	const what = "50×50 Life at a 20 ms round trip: "
	l.judge(fmt.Sprintf("%s%s rounds of 10 cycles", what, text.Count(rounds)), many.per(rtt.Seconds()), Goal{Limit: 25, Unit: " round trips"}, "%s", many.time())
	l.judge(what+"1,000 cycles in rounds of 10, against rounds of 500", small.over(large), atMost(2),
		"%s against %s; at window 1, rounds of 10 take %s", small.time(), large.time(), narrow.time())
	return nil
}

// wireBytes counts what the paper's jobs put on the job stream.
func (l *lab) wireBytes(ctx context.Context) error {
	r, err := l.startPair(ctx, 0)
	if err != nil {
		return err
	}
	job, err := soupJob(50)
	if err != nil {
		return err
	}
	job.Options = node.Options{Round: 10}
	t, err := r.buy(ctx, job)
	if err != nil {
		return err
	}
	l.judge("Bytes a round for 50×50 Life in rounds of 10, both ways, set-up included",
		samples{t.bytes() / float64(t.Rounds)}, Goal{Limit: 900}, "%s bytes in %d rounds", figure(t.bytes()), t.Rounds)

	images := l.shrunk(paperCycles)
	job, size, err := l.ocrJob(images)
	if err != nil {
		return err
	}
	if t, err = r.buy(ctx, job); err != nil {
		return err
	}
	l.judge(fmt.Sprintf("Bytes for OCR of %s images, against their size", text.Count(images)),
		samples{t.bytes() / float64(size)}, atMost(1.15), "%s against %s", figure(t.bytes()), text.Count(size))
	return nil
}
