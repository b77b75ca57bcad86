package ledger

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/faulty"
	"github.com/airtnt/airtnt/node"
)

var mixes = flag.Uint64("mixes", 4, "how many seeded mixes of faults to run on each kind of node")

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// passing draws the faults that come and go, on top of those that are the chain's own.
func passing(random *rand.Rand, f faulty.Faults) faulty.Faults {
	f.Limited, f.Lagging = oneOf(random, 0, 0.1, 0.3), oneOf(random, 0, 0.1, 0.3)
	f.Lost, f.Dropped = oneOf(random, 0, 0.1), oneOf(random, 0, 0.5)
	f.Advice, f.LogRange = oneOf(random, "", "0x0", "0x5af3107a4000", faulty.NoAdvice), oneOf[uint64](random, 0, 2)
	return f
}

// endpoints gives a node one to three endpoints, of which one will serve in the end.
func (r *rig) endpoints(random *rand.Rand, lasting faulty.Faults) settings {
	var urls []string
	for range random.IntN(3) {
		useless := lasting
		if useless.Down = random.IntN(2) == 0; !useless.Down {
			head, err := r.client.BlockNumber(r.t.Context())
			Check(r.t, err)
			useless.Frozen = head
		}
		urls = append(urls, faulty.Start(r.t, r.url, random.Uint64(), useless).URL)
	}
	return settings{"rpc": append(urls, faulty.Start(r.t, r.url, random.Uint64(), passing(random, lasting)).URL)}
}

// Each job opens, tops up, claims and closes.
func TestJobsAndMoneyComeOutRightThroughMixesOfFaults(t *testing.T) {
	t.Parallel()
	for kind, start := range map[string]func(*testing.T) *rig{"devchain": func(t *testing.T) *rig { return newRig(t, 0) }, "anvil": newAnvilRig} {
		for seed := range *mixes {
			t.Run(fmt.Sprint(kind, "/", seed), func(t *testing.T) {
				r, random := start(t), rand.New(rand.NewPCG(seed, uint64(len(kind))))
				lasting := faulty.Faults{
					LeastTip: oneOf[uint64](random, 0, 0, 2e9), DataGas: oneOf[uint64](random, 0, 0, 250_000), DataFee: oneOf[uint64](random, 0, 0, 3e12),
				}
				r.dataFee = chain.NewWei(lasting.DataFee)
				requester, executor := r.node(r.endpoints(random, lasting)), r.node(r.endpoints(random, lasting))
				for _, n := range []*node.Node{requester, executor} {
					r.fund(n.Address())
				}
				r.serve(executor, rate.Mul(35))
				r.run(requester, life(80), nil)
				r.settle(requester)
				r.awaitClose()
				r.balanced(requester, executor, 80)
			})
		}
	}
}
