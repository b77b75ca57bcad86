package bench

import (
	"context"
	"runtime"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
)

// parallelCompile loads CPython as an enclave does, on two cores and on one.
func (l *lab) parallelCompile(ctx context.Context) error {
	const what = "Checking, metering and compiling CPython on two cores, against one"
	if runtime.NumCPU() < 2 {
		l.skip(what, "it needs two cores")
		return nil
	}
	if !l.hasGuests(what) {
		return nil
	}
	job, err := l.guestJob(cpython, 0)
	if err != nil {
		return err
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var took [2]samples
	for range l.Repeats {
		for i := range took {
			runtime.GOMAXPROCS(i + 1)
			runtime.GC()
			start := time.Now()
			loaded, err := command.Load(program.ID{Kind: program.Command}, job.Module)
			if err != nil {
				return err
			}
			took[i].addTime(time.Since(start))
			if loaded.Release(); ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	l.judge(what, took[1].over(took[0]), atMost(0.65), "%s against %s", took[1].time(), took[0].time())
	return nil
}
