package devnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/liar"
	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/market"
)

const (
	maxLatency = 2 * time.Second
	minSpell   = 100 * time.Millisecond // the least mean time up or down
	maxSpell   = 1000 * time.Hour

	// A requester waits out an executor's round timeout, and a cheat's key
	// reaches the chain after its grace. Both are short, so that trials are.
	cheatRoundTimeout = 2 * time.Second
	cheatGrace        = 5 * time.Second
)

var conductNames = map[market.Conduct]string{market.Honest: "honest", market.Stall: "stalls", market.KeepsKey: "keeps the key"}

// An Experiment is what goes wrong in a devnet on purpose. In the zero value, nothing does.
type Experiment struct {
	// Latency is added to the round trip of each executor's connections, but not
	// to the chain's. If FarLatency is set, Latency is the first executor's,
	// FarLatency is the last one's, and the others lie evenly between.
	Latency, FarLatency time.Duration

	// Uptime and Downtime, if set, are the means of the exponential spells for
	// which each executor stays up, and then stays killed. Seed fixes the schedule.
	Uptime, Downtime time.Duration
	Seed             uint64

	// The first Stall executors stop computing after a session's first round.
	// The next KeepKey take its second voucher, and give that key only to the chain.
	Stall, KeepKey int
	// The next Lie have enclaves that sign wrong results. They take in turn the
	// kinds that Lies lists with commas: by default state, output and cycles, and
	// then each with -once.
	Lie  int
	Lies string
}

func (x Experiment) check(executors int) error {
	switch {
	case min(x.Latency, x.FarLatency) < 0 || max(x.Latency, x.FarLatency) > maxLatency:
		return fmt.Errorf("latency must be from 0 to %s", maxLatency)
	case x.FarLatency != 0 && x.FarLatency < x.Latency:
		return errors.New("a range of latencies must rise")
	case (x.Uptime == 0) != (x.Downtime == 0):
		return errors.New("churn needs both an uptime and a downtime")
	case x.Uptime != 0 && (min(x.Uptime, x.Downtime) < minSpell || max(x.Uptime, x.Downtime) > maxSpell):
		return fmt.Errorf("uptime and downtime must be from %s to %.0fh", minSpell, maxSpell.Hours())
	case x.Stall < 0 || x.KeepKey < 0 || x.Stall > executors || x.KeepKey > executors-x.Stall:
		return fmt.Errorf("of %d executors, %d cannot stall and %d more keep the key", executors, x.Stall, x.KeepKey)
	case x.Lie < 0 || x.Lie > executors-x.Stall-x.KeepKey:
		return fmt.Errorf("%d executors cannot lie: there are %d that do not cheat in another way", x.Lie, executors-x.Stall-x.KeepKey)
	case x.Lie == 0 && x.Lies != "":
		return errors.New("lies need executors that lie")
	}
	for _, name := range x.lies() {
		if _, err := liar.Parse(name); err != nil {
			return err
		}
	}
	return nil
}

func (x Experiment) lies() []string {
	return strings.Split(cmp.Or(x.Lies, "state,output,cycles,state-once,output-once,cycles-once"), ",")
}

// lieOf returns the kind of lie that an executor tells, if any.
func (x Experiment) lieOf(executor int) string {
	nth, kinds := executor-x.Stall-x.KeepKey, x.lies()
	if nth < 0 || nth >= x.Lie {
		return ""
	}
	return strings.ToLower(strings.TrimSpace(kinds[nth%len(kinds)]))
}

func (x Experiment) conductOf(executor int, policy *market.Policy) string {
	if lie := x.lieOf(executor); lie != "" {
		return "lies: " + lie
	}
	return conductNames[policy.Conduct]
}

func (x Experiment) latency(executor, of int) time.Duration {
	return x.Latency + (cmp.Or(x.FarLatency, x.Latency)-x.Latency)*time.Duration(executor)/time.Duration(max(1, of-1))
}

func (x Experiment) corrupt(executor int, policy *market.Policy) {
	switch {
	case executor < x.Stall:
		policy.Conduct = market.Stall
	case executor < x.Stall+x.KeepKey:
		policy.Conduct = market.KeepsKey
	case x.lieOf(executor) != "":
		policy.EnclaveEnv = append(policy.EnclaveEnv, liar.Variable+"="+x.lieOf(executor))
		return
	default:
		return
	}
	policy.RoundTimeout, policy.Grace = cheatRoundTimeout, cheatGrace
}

// schedule yields each time, from the start, at which an executor changes, and
// whether it then is up. Each has a stream of its own, so that its schedule
// depends neither on how many others there are nor on how fast they start.
func (x Experiment) schedule(executor int) iter.Seq2[time.Duration, bool] {
	return func(yield func(time.Duration, bool) bool) {
		random := rand.New(rand.NewPCG(x.Seed, uint64(executor)))
		var at time.Duration
		for up := true; ; up = !up {
			mean := x.Downtime
			if up {
				mean = x.Uptime
			}
			at += time.Duration(random.ExpFloat64() * float64(mean))
			if !yield(at, !up) {
				return
			}
		}
	}
}

func (d *Devnet) startChurn(ctx context.Context) {
	d.record.write(line{Event: "ready"})
	if d.config.Experiment.Uptime == 0 {
		return
	}
	ctx, d.stopChurn = context.WithCancel(ctx)
	began := time.Now()
	for _, e := range d.executors {
		d.churning.Go(func() { e.churn(ctx, began) })
	}
}

func (e *Executor) churn(ctx context.Context, began time.Time) {
	for at, up := range e.devnet.config.Experiment.schedule(e.index) {
		_ = pause.For(ctx, time.Until(began.Add(at)))
		if ctx.Err() != nil {
			return
		}
		if !up {
			e.Kill()
		} else if err := e.Start(ctx); err != nil && ctx.Err() == nil {
			e.devnet.config.Log.Error("an executor did not come up again", "executor", e.Name(), "error", err)
		}
	}
}
