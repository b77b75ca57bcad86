package node

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/protocol"
)

// barelyPriced makes work worth next to nothing, so that only the fee can cover the gas.
func barelyPriced(c *ServeConfig) { c.Policy.Rate, c.Policy.Price = chain.NewWei(1), chain.NewWei(1) }

// newSteadyWorld has a chain of its own whose base fee has stopped falling.
func newSteadyWorld(t *testing.T) *world {
	w := newQuietWorld(t)
	for range 200 {
		check(t, w.chain.Fund(t.Context(), roguePayout, chain.NewWei(1)))
	}
	return w
}

func (s seller) balance(t *testing.T) chain.Wei { return must(s.node.Balance(t.Context())) }

func TestSmallJobPaysItsCyclesAndOneFeeForItsChannel(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	s, b := w.seller(t, func(c *ServeConfig) { c.Policy.Price = chain.NewWei(1) }), w.buyer(t)
	job := pinned(lifeJob(30), s.Peer())
	job.Options.MaxFee = chain.NewWei(1)
	b.fail(job, "over the highest fee allowed")
	job.Options.MaxFee, job.Options.Budget = chain.Wei{}, cost(30)
	b.fail(job, "of the budget is left")
	b.wantNothingSpent()

	job.Options.Budget, job.Options.KeepOpen = ether, true
	first, second := b.finish(job), b.finish(job)
	wantEqual(t, "the fee", first.Fees, chain.WeiFromBig(heard[protocol.Propose](b.tap)[0].Deal.Extras.Fee))
	wantEqual(t, "paid at first", first.Paid, cost(30).Add(first.Fees))
	wantEqual(t, "paid on the same channel", second.Paid, cost(30))
	wantEqual(t, "fees on the same channel", second.Fees, cost(0))
}

func TestEveryChannelThatPaidForARoundLeavesItsExecutorRicher(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	sellers := map[peer.ID]seller{}
	for range 3 {
		s := w.seller(t, barelyPriced)
		sellers[s.Peer()] = s
	}
	random, in := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	for i := range 5 {
		check(t, os.WriteFile(filepath.Join(in, fmt.Sprint(i)), nil, 0o600))
	}
	idle := guestbuild.Assemble(t, `(module (memory (export "memory") 1) (func (export "_start")))`)
	for i := range 8 {
		b, before := w.buyer(t), map[peer.ID]chain.Wei{}
		for id, s := range sellers {
			before[id] = s.balance(t)
		}
		job := lifeJob(1e9)
		switch i % 4 {
		case 0: // it ends early
			job.Input = []byte("x = 1, y = 1\no!\n")
		case 1: // it fails, on two executors
			job.Program, job.Input, job.Module = program.Wasm, nil, emitter(t, 1, 11+random.IntN(30))
		case 2: // it moves
			job.Cycles = 50 + random.Uint64N(50)
			b.watch("", keysFirst(nth(2+random.IntN(2), func(*link, protocol.Round) []protocol.Message {
				return deliver(protocol.Refuse{Code: protocol.NoDeal})
			})))
		case 3: // it is shared out unevenly
			job = Job{Program: program.WASI, Module: idle, Files: []string{in}, Output: t.TempDir(), Options: Options{Budget: ether}}
		}
		_, err := b.try(job)
		check(t, err)
		must(b.Settle(t.Context()))
		paid := 0
		for _, ch := range b.channels() {
			if after := sellers[ch.Executor].balance(t); !ch.Signed.IsZero() {
				paid++
				wantEqual(t, fmt.Sprintf("job %d left its executor richer", i), before[ch.Executor].Less(after), true)
			}
		}
		wantEqual(t, "some channel paid", paid > 0, true)
	}
}

func TestPriceForTimeHoldsForJobsOfOneRound(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	s, b := w.seller(t, priced, slowly(1, 100*time.Millisecond)), w.buyer(t)
	job := pinned(lifeJob(1), s.Peer())
	job.Options.KeepOpen = true
	var paid chain.Wei
	for range 10 { // each alone is too short to be charged for
		info := b.finish(job)
		paid = paid.Add(info.Paid.Sub(info.Fees))
	}
	wantPaidFor(t, paid, s.status().EnclaveTime)
}

func wantPaidFor(t *testing.T, paid chain.Wei, took time.Duration) {
	t.Helper()
	worth := func(d time.Duration) chain.Wei { return perSecond.Mul(uint64(d)).Div(uint64(time.Second)) }
	if took < time.Second || paid.Less(worth(took-250*time.Millisecond)) {
		t.Errorf("%s of enclave time was measured, and %s paid", took, paid)
	}
}

func TestWorkAtLoadIsMeasuredAndPaidFor(t *testing.T) {
	t.Parallel()
	w := newQuietWorld(t)
	s := w.seller(t, priced, func(c *ServeConfig) { c.Policy.EnclaveEnv = []string{slowVariable + "=0 1000000000"} })
	info := w.buyer(t).finish(pinned(lifeJob(100), s.Peer()))
	wantPaidFor(t, info.Paid.Sub(info.Fees), s.status().EnclaveTime)
}

func TestMakingAnExecutorCloseCostsThePeerMore(t *testing.T) {
	t.Parallel()
	w := newSteadyWorld(t)
	// A higher price would halt the session on a busy machine.
	s := w.seller(t, func(c *ServeConfig) { c.Policy.Price = chain.NewWei(1) })
	for rounds := range 4 { // the last owes enough to be claimed
		before, c := s.balance(t), w.client(t, s)
		c.start(1)
		for range rounds * rounds * 2 {
			c.buy(c.round())
		}
		c.send(protocol.Finish{Close: true})
		awaitClosed(t, c.node, c.channel.ID())
		theirs, ours := ether.Mul(10).Sub(must(c.node.Balance(t.Context()))), before.Sub(s.balance(t))
		if !ours.Less(theirs) {
			t.Errorf("the peer lost %s, and the executor %s", theirs, ours)
		}
	}
}
