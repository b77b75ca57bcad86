package crash

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/airtnt/airtnt/internal/crashpoint"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
	"github.com/airtnt/airtnt/node"
)

func TestCommandsShareAHome(t *testing.T) {
	r := newRig(t)
	j, requester := r.life(t, longJob, 1), r.user(t)
	_, ready := r.user(t).Serve("--slots", "4")
	requester.Run("wallet")

	// Each waits with its job stored, so that all reach for the same nonce at once.
	var (
		runs []*e2e.Process
		dirs = []string{t.TempDir(), t.TempDir(), t.TempDir()}
	)
	for _, dir := range dirs {
		runs = append(runs, requester.at(crashpoint.Pause, 2).Start(j.into(dir)...))
		awaitPause(t, runs[len(runs)-1])
	}
	if listed := requester.Run("jobs").Line; bytes.Count(listed, []byte(`"state":"running"`)) != len(runs) {
		t.Errorf("jobs does not list %d as running: %s", len(runs), listed)
	}
	requireStderr(t, requester.Start("resume", requester.job().ID), 1, "in use by another command")
	for _, run := range runs {
		proceed(t, run)
	}
	requester.Run("jobs")
	for i, run := range runs {
		j.check(t, run.Succeed(), dirs[i])
	}
	total := j.price().Mul(uint64(len(runs)))
	r.settled(requester, total)
	r.Earned(t, ready.Address, total)
}

func TestSecondServeOnAHomeIsRefused(t *testing.T) {
	r := newRig(t)
	j, executor, dir := r.life(t, 1, 1), r.user(t), t.TempDir()
	executor.Serve()
	requireStderr(t, executor.Start("serve"), 1, "already running", executor.Home)
	j.check(t, r.user(t).Run(j.into(dir)...), dir)
}

func TestSettleBesideARunningExecutorCostsNobodyARound(t *testing.T) {
	r := newRig(t)
	j, executor, requester, dir := r.life(t, longJob, 4), r.user(t), r.user(t), t.TempDir()
	_, ready := executor.Serve()
	run := requester.at(crashpoint.Pause, midJob).Start(j.into(dir)...)
	awaitPause(t, run) // with a voucher signed, which the close is about to make void
	executor.Run("settle")
	r.Empty(t)
	if r.Traded(t, ready.Address).Sign() <= 0 {
		t.Error("settle claimed nothing")
	}
	proceed(t, run)
	j.check(t, run.Succeed(), dir)
	r.settled(requester, j.price())
	r.Earned(t, ready.Address, j.price())
}

func TestFinishedAndForgottenJobsGiveTheirSpaceBack(t *testing.T) {
	const ballast = 4 << 20
	r := newRig(t)
	j, requester := r.stream(t), r.user(t)
	r.user(t).Serve()
	module, err := os.ReadFile(j.args[1])
	ledger.Check(t, err)
	module = append(module, 0, 0x80, 0x80, 0x80, 2) // a custom section of that size, with no name
	ledger.Check(t, os.WriteFile(j.args[1], append(module, make([]byte, ballast)...), 0o600))
	size := func() (total int) {
		for _, content := range tree(t, requester.Home) {
			total += len(content)
		}
		return total
	}

	requester.at(crashpoint.Before, firstTask+4).Start(j.into(t.TempDir())...).Status()
	abandoned := requester.job()
	if abandoned.State != node.Stopped || size() < ballast {
		t.Fatalf("the job is %s, in a home of %d bytes", abandoned.State, size())
	}
	requester.Run("jobs", abandoned.ID, "--forget")
	dir := t.TempDir()
	j.check(t, requester.Run(j.into(dir)...), dir)
	r.settled(requester, j.price().Add(abandoned.Paid))
	if left := size(); left > ballast/16 {
		t.Errorf("the home still has %d bytes", left)
	}
	for _, pattern := range []string{"job-*", "channel-*"} {
		if locks, _ := filepath.Glob(filepath.Join(requester.Home, "locks", pattern)); len(locks) > 0 {
			t.Errorf("locks are left: %s", locks)
		}
	}
}
