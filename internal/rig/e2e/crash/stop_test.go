package crash

import (
	"os"
	"regexp"
	"syscall"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/crashpoint"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
)

// longJob is a number of rounds that reaches well past midJob.
const longJob = 30

func TestCtrlCPrintsHowToResume(t *testing.T) {
	r := newRig(t)
	j, requester, dir := r.life(t, 200, 1), r.user(t), t.TempDir()
	_, ready := r.user(t).Serve()
	run := requester.at(crashpoint.Pause, midJob).Start(j.into(dir)...)
	awaitPause(t, run)
	ledger.Check(t, run.Signal(os.Interrupt))
	proceed(t, run)
	requireStderr(t, run, 1, "interrupted")
	advice := regexp.MustCompile(`airtnt.* resume (\w+)`).FindStringSubmatch(run.Stderr())
	if advice == nil {
		t.Fatal("it does not say how to resume")
	}
	j.check(t, requester.Run("resume", advice[1]), dir)
	if n := r.Channels(t, requester.address()); n != 1 {
		t.Errorf("the job opened %d channels, where one would do", n)
	}
	requester.Run("settle")
	r.Paid(t, requester.address(), j.price())
	r.Earned(t, ready.Address, j.price())
	r.Empty(t)
}

func TestRestartedExecutorClaimsEveryVoucherUnasked(t *testing.T) {
	r := newRig(t)
	j, executor := r.life(t, longJob, 1), r.user(t)
	serve, ready := executor.Serve()
	requesters := []user{r.user(t), r.user(t)}
	for _, requester := range requesters {
		requester.at(crashpoint.Before, midJob).Start(j.into(t.TempDir())...).Status()
	}
	kill(serve)
	executor.Serve("--grace", "100ms")
	ledger.Eventually(t, "the channels to close", func() bool { return r.Held(t).IsZero() })
	first, second := requesters[0].job().Paid, requesters[1].job().Paid
	if first.IsZero() || second.IsZero() {
		t.Fatal("a requester died before it paid")
	}
	r.Paid(t, requesters[0].address(), first)
	r.Earned(t, ready.Address, first.Add(second))
}

func TestRestartedExecutorIsFoundAgainAtOnce(t *testing.T) {
	r := newRig(t)
	j, executor, requester, dir := r.life(t, longJob, 1), r.user(t), r.user(t), t.TempDir()
	serve, ready := executor.at(crashpoint.After, midJob).Serve()
	run := requester.Start(j.into(dir, "--wait", "2m")...)
	requireStderr(t, serve, -1)
	executor.Serve()
	j.check(t, run.Succeed(), dir)
	if n := r.Channels(t, requester.address()); n != 1 {
		t.Errorf("the job opened %d channels, where one would do", n)
	}
	r.settled(requester, j.price())
	r.Earned(t, ready.Address, j.price())
}

func TestFrozenExecutorIsLeftWithinTenSeconds(t *testing.T) {
	r := newRig(t)
	j, requester, dir := r.life(t, longJob, 1), r.user(t), t.TempDir()
	frozen, first := r.user(t).Serve()
	began := time.Now()
	run := requester.at(crashpoint.Pause, midJob).Start(j.into(dir, "--wait", "2m")...)
	awaitPause(t, run)
	r.user(t).Serve()
	// The event comes only once the next executor is found, funded and paid. The
	// time that all the above took stands for that, however busy the machine is.
	limit := 10*time.Second + 2*time.Since(began)
	ledger.Check(t, frozen.Signal(syscall.SIGSTOP))
	began = time.Now()
	proceed(t, run)
	if moved := run.Await("migrated"); moved.From != first.Peer || time.Since(began) > limit {
		t.Errorf("moved from %s after %s, not from %s within %s", moved.From, time.Since(began), first.Peer, limit)
	}
	run.Succeed()
	j.checkOutput(t, dir)

	// The voucher that it had not read may now be claimed, or become void.
	ledger.Check(t, frozen.Signal(syscall.SIGCONT))
	requester.settle()
	paid := requester.job().Paid
	if paid != j.price() && paid != j.price().Add(j.price().Div(longJob)) {
		t.Errorf("paid %s, which is not %s and at most one round more", paid, j.price())
	}
	r.Paid(t, requester.address(), paid)
	r.Empty(t)
}
