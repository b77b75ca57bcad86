package ledger

import (
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
)

func TestExecutorClaimsBeforeExpiryUnattended(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.pair(nil)
	r.run(requester, kept(life(20)), nil)
	r.Earned(t, executor.Address(), chain.Wei{})
	r.leap(lifetime-2*margin, executor)
	r.awaitClose()
	r.balanced(requester, executor, 20)
}

func TestExecutorClaimsAboveItsCapAndKeepsTheChannel(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.node(nil), r.node(nil)
	r.serve(executor, rate.Mul(19))
	r.run(requester, kept(life(20)), nil)
	r.awaitClaim(executor)
	r.Earned(t, executor.Address(), rate.Mul(20))
	r.run(requester, life(10), nil)
	r.awaitClose()
	r.balanced(requester, executor, 30)
	if n := r.Channels(t, requester.Address()); n != 1 {
		t.Errorf("%d channels were opened", n)
	}
}

func TestSettleTakesBackADepositOnceItHasExpired(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.node(nil), r.node(nil)
	kill := r.serve(executor, chain.MaxDeposit)
	job := r.run(requester, kept(life(20)), nil)
	kill()
	if early := r.settle(requester); len(early) != 1 || early[0].Waiting == nil || early[0].Deposit != r.Held(t) {
		t.Fatalf("before expiry, settle gave %+v", early)
	}
	Check(t, r.chain.AdvanceTime(lifetime))
	r.settle(requester)
	r.balanced(requester, executor, 0)
	job, err := requester.Job(job.ID)
	Check(t, err)
	if !job.Paid.IsZero() {
		t.Errorf("the job is said to have cost %s, but all of that came back", job.Paid)
	}

	// An executor that comes back too late has lost its earnings, and its books say so.
	if late := r.settle(executor); len(late) != 1 || late[0].Status != chain.Closed || !late[0].Claimed.IsZero() {
		t.Errorf("the executor's settle gave %+v", late)
	}
}

func TestNextRunTakesBackAnExpiredDeposit(t *testing.T) {
	r := newRig(t, 0)
	requester := r.node(nil)
	kill := r.serve(r.node(nil), chain.MaxDeposit)
	r.run(requester, kept(life(20)), nil)
	kill()
	Check(t, r.chain.AdvanceTime(lifetime))
	next := r.node(nil)
	r.serve(next, chain.MaxDeposit)
	r.run(requester, life(10), nil)
	r.awaitClose()
	r.balanced(requester, next, 10)
}

func TestExecutorThatReturnsAfterExpiryIsPaidIfNoRefundCameFirst(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.node(nil), r.node(nil)
	kill := r.serve(executor, chain.MaxDeposit)
	r.run(requester, kept(life(20)), nil)
	kill()
	Check(t, r.chain.AdvanceTime(2*lifetime))
	r.serve(executor, chain.MaxDeposit)
	r.awaitClose()
	r.balanced(requester, executor, 20)
}

func TestLongJobExtendsItsChannel(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.pair(nil)
	r.run(requester, life(80), func(cycles uint64) {
		if cycles%(3*round) != round {
			return
		}
		// To where the executor starts no more rounds, and does not yet close.
		r.leap(lifetime-5*margin/2, executor)
	})
	r.awaitClose()
	r.balanced(requester, executor, 80)
	channels, err := requester.Channels(t.Context())
	Check(t, err)
	if len(channels) != 1 || time.Until(channels[0].Expiry) < 2*lifetime {
		t.Errorf("the job had the channels %+v", channels)
	}
}

// brief channels would be past their expiry at once, for a side that went by its own clock.
var brief = settings{"margin": "3m", "channel_lifetime": "30m"}

// A chain that is behind needs anvil: see TestJobRunsAndSettlesOnAnvil.
func TestChainClockAnHourAheadDoesNoHarm(t *testing.T) {
	r := newRig(t, 0)
	Check(t, r.chain.AdvanceTime(time.Hour))
	requester, executor := r.pair(brief)
	r.run(requester, kept(life(20)), nil)
	Check(t, r.chain.AdvanceTime(25*time.Minute))
	r.awaitClose()
	r.balanced(requester, executor, 20)
}
