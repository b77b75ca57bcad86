package bench

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node"
)

// overhead holds a long job at default settings to the same job run locally.
func (l *lab) overhead(ctx context.Context) error {
	length := 10 * time.Second / time.Duration(l.Shrink)
	job := node.Job{Program: program.Life, Input: fleet(1024)}
	var err error
	if job.Cycles, err = cyclesFor(ctx, job, length); err != nil {
		return err
	}
	file, err := l.writeFile(".rle", job.Input)
	if err != nil {
		return err
	}
	if err := l.startDevnet(ctx, 3); err != nil {
		return err
	}
	distant, err := l.newRequester(ctx, 100*time.Millisecond)
	if err != nil {
		return err
	}
	args := []string{"run", "life", file, "--cycles", strconv.FormatUint(job.Cycles, 10), "-o", l.path("out") + ".rle"}
	var local, localWhole, near, nearWhole, far samples
	for range l.Repeats {
		bought, err := l.runCommand(ctx, nil, args...)
		if err != nil {
			return err
		}
		free, err := l.runCommand(ctx, nil, append(args, "--local")...)
		if err != nil {
			return err
		}
		t, err := distant.buy(ctx, job)
		if err != nil {
			return err
		}
		near.add(bought.Seconds.Execute)
		nearWhole.addTime(bought.whole)
		local.add(free.Seconds.Execute)
		localWhole.addTime(free.whole)
		far.addTime(t.Execute)
	}
	what := fmt.Sprintf("A %g-second Life job against `--local`: ", length.Seconds())
	l.judge(what+"execution", near.over(local), atMost(1.03), "%s against %s", near.time(), local.time())
	l.judge(what+"the whole command", nearWhole.over(localWhole), atMost(1.10), "%s against %s", nearWhole.time(), localWhole.time())
	l.judge(what+"execution at a 100 ms round trip", far.over(local), atMost(1.04), "%s against %s", far.time(), local.time())
	return nil
}

// cyclesFor returns how many cycles of a steady job take about so long here.
func cyclesFor(ctx context.Context, job node.Job, length time.Duration) (uint64, error) {
	for job.Cycles = 16; ; job.Cycles *= 2 {
		info, err := node.RunLocal(ctx, job, node.Events{Output: io.Discard})
		if err != nil {
			return 0, err
		}
		if info.Cycles < job.Cycles {
			return 0, fmt.Errorf("the job ended after %d cycles", info.Cycles)
		}
		if info.Execute > length/20 {
			return max(1, uint64(float64(job.Cycles)*length.Seconds()/info.Execute.Seconds())), nil
		}
	}
}
