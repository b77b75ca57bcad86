package crash

import (
	"fmt"
	"slices"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/crashpoint"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
)

var (
	kills  = []string{crashpoint.Before, crashpoint.After}
	faults = []string{crashpoint.Before, crashpoint.After, crashpoint.Fail}
)

func windowOf1(r *rig, t *testing.T) job { return r.life(t, 3, 1) }
func windowOf4(r *rig, t *testing.T) job { return r.life(t, 6, 4) }

// firstTask is the requester's write that hands out the first task. Those
// before it are the same for every program.
const firstTask = 7

// sweep tries each mode at the first write, the next, and so on, until try
// reports that the job ended without reaching it.
func sweep(t *testing.T, modes []string, first int, try func(t *testing.T, mode string, write int) (hit bool)) {
	const fewestWrites, mostWrites = 7, 100 // of these jobs, on either side
	for _, mode := range modes {
		for write, hit := first, true; hit && write <= mostWrites; write++ {
			if !t.Run(fmt.Sprint(mode, " ", write), func(t *testing.T) {
				if hit = try(t, mode, write); !hit && write <= fewestWrites || hit && write == mostWrites {
					t.Errorf("the job does not have between %d and %d writes", fewestWrites, mostWrites)
				}
			}) {
				return // its money may still be in the contract
			}
		}
	}
}

func TestRequesterLosesNothingAtAnyWrite(t *testing.T) {
	t.Parallel()
	t.Run("window 1", func(t *testing.T) { sweepRequester(t, windowOf1, faults, 1) })
	t.Run("window 4", func(t *testing.T) { sweepRequester(t, windowOf4, kills, firstTask) })
	t.Run("stream", func(t *testing.T) { sweepRequester(t, (*rig).stream, kills, firstTask) })
	t.Run("map", func(t *testing.T) { sweepRequester(t, (*rig).mapping, kills, firstTask) })
}

func sweepRequester(t *testing.T, newJob func(*rig, *testing.T) job, modes []string, first int) {
	r := newRig(t)
	j, executor := newJob(r, t), r.user(t)
	_, ready := executor.Serve()
	var earned chain.Wei
	sweep(t, modes, first, func(t *testing.T, mode string, write int) bool {
		requester, dir := r.user(t), t.TempDir()
		run := requester.at(mode, write).Start(j.into(dir, "--executor", ready.Peer)...)
		status, hit := run.Status(), reached(run)
		if hit && mode == crashpoint.Fail {
			requireStderr(t, run, 1, "no space left on device")
		} else if hit != (status == -1) {
			t.Fatalf("exit status %d", status)
		}
		stored, payer := requester.job(), requester.address()
		if sent := executor.in(t).vouchers(payer); stored.Paid.Less(sent) {
			t.Errorf("the executor has vouchers for %s, but the requester has stored only %s", sent, stored.Paid)
		}
		if stored.ID == "" {
			j.check(t, requester.Run(j.into(dir, "--executor", ready.Peer)...), dir)
		} else {
			j.check(t, requester.Run("resume", stored.ID), dir)
		}
		if n := r.Channels(t, payer); n != 1 {
			t.Errorf("the job opened %d channels, where one would do", n)
		}
		r.settled(requester, j.price())
		earned = earned.Add(j.price())
		r.Earned(t, ready.Address, earned)
		return hit
	})
}

func TestExecutorLosesNothingAtAnyWrite(t *testing.T) {
	t.Parallel()
	t.Run("window 1", func(t *testing.T) { sweepExecutor(t, windowOf1, faults) })
	t.Run("window 4", func(t *testing.T) { sweepExecutor(t, windowOf4, kills) })
}

func sweepExecutor(t *testing.T, newJob func(*rig, *testing.T) job, modes []string) {
	r := newRig(t)
	j, home := newJob(r, t), r.user(t)
	first, before := home.Serve()
	kill(first)
	var earned chain.Wei
	sweep(t, modes, 1, func(t *testing.T, mode string, write int) bool {
		executor, requester, dir := home.in(t), r.user(t), t.TempDir()
		serve := executor.at(mode, write).Start("serve", "--price", "0")
		ledger.Eventually(t, "the crash or the offer", func() bool { return reached(serve) || printed(serve, "ready") })
		// A job outlives a restart of its executor. It gives up on one that keeps refusing it.
		wait := "2m"
		if mode == crashpoint.Fail {
			wait = "1ms"
		}
		run := requester.Start(j.into(dir, "--executor", before.Peer, "--wait", wait)...)
		ledger.Eventually(t, "the crash or the job's end", func() bool { return mode != crashpoint.Fail && reached(serve) || printed(run, "done", "error") })
		if !reached(serve) {
			_ = serve.Signal(syscall.SIGTERM) // the last writes are those of its claim
			serve.Status()
		}
		kill(serve)
		opened, stored := rate.Mul(requester.job().Cycles), executor.vouchers(requester.address())
		if stored.Less(opened) {
			t.Errorf("the requester has keys for %s, but the executor has stored vouchers for only %s", opened, stored)
		}
		if _, after := executor.Serve(); after.Peer != before.Peer {
			t.Errorf("the executor was %s, and is now %s", before.Peer, after.Peer)
		}
		if mode == crashpoint.Fail && run.Status() == 1 {
			run = requester.Start("resume", requester.job().ID, "--wait", "2m")
		}
		j.check(t, run.Succeed(), dir)
		r.settled(requester, j.price())
		earned = earned.Add(j.price())
		r.Earned(t, before.Address, earned)
		executor.settle() // so that the next start has nothing left to write
		return reached(serve)
	})
}

func printed(p *e2e.Process, kinds ...string) bool {
	return slices.ContainsFunc(p.Events(), func(e e2e.Event) bool { return slices.Contains(kinds, e.Event) })
}
