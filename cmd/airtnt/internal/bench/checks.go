package bench

import (
	"context"
	"errors"
	"strconv"
	"time"
)

// checks holds a job that is confirmed, or sampled, to the same job without.
// Each requester is a process, so that its processor time is its own.
func (l *lab) checks(ctx context.Context) error {
	const side = 2048
	pattern, err := l.writeFile(".rle", fleet(side))
	if err := errors.Join(err, l.startDevnet(ctx, 2)); err != nil {
		return err
	}
	life := func(cycles int, more ...string) (commandRun, error) {
		return l.runCommand(ctx, nil, append([]string{"run", "life", pattern, "--cycles", strconv.Itoa(cycles), "-o", l.path("out")}, more...)...)
	}
	const probe = 1000
	pace, err := life(probe, "--local")
	if err != nil {
		return err
	}
	cycles := max(1, int(probe*(time.Minute/time.Duration(l.Shrink)).Seconds()/pace.Seconds.Execute))
	var took, paid, cpu [4]samples
	const local, plain, confirmed, sampled = 0, 1, 2, 3
	for range l.Repeats {
		for mode, flags := range [][]string{local: {"--local"}, plain: nil, confirmed: {"--confirm"}, sampled: {"--check", "5%"}} {
			run, err := life(cycles, flags...)
			if err != nil {
				return err
			}
			amount, _ := strconv.ParseFloat(run.Paid, 64) // a whole number of wei
			took[mode].addTime(run.whole)
			cpu[mode].addTime(run.cpu)
			paid[mode].add(amount)
		}
	}
	l.judge("`--confirm` against an unchecked job: time", took[confirmed].over(took[plain]), atMost(1.3), "%s against %s", took[confirmed].time(), took[plain].time())
	l.judge("`--confirm` against an unchecked job: cost", paid[confirmed].over(paid[plain]), atMost(2.1), "the requester's CPU was %s against %s", cpu[confirmed].time(), cpu[plain].time())
	l.judge("`--check 5%`: the requester's CPU, against `--local`", cpu[sampled].over(cpu[local]), atMost(0.12), "%s against %s", cpu[sampled].time(), cpu[local].time())
	return nil
}
