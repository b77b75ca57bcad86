package crash

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/airtnt/airtnt/internal/crashpoint"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
)

// smallDisk puts a user's home on a file system of its own, and returns a way
// to leave a process no room in it. Without the right to mount one, a limit on
// the size of the process's files has the same effect.
func smallDisk(t *testing.T, u user) (fill func(*e2e.Process) (free func())) {
	if err := unix.Mount("tmpfs", u.Home, "tmpfs", 0, "size=8m,mode=0700"); err != nil {
		t.Logf("using RLIMIT_FSIZE, since a tmpfs cannot be mounted: %v", err)
		return func(p *e2e.Process) func() {
			var before unix.Rlimit
			ledger.Check(t, unix.Prlimit(p.Pid, unix.RLIMIT_FSIZE, nil, &before))
			ledger.Check(t, unix.Prlimit(p.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 16 << 10, Max: before.Max}, nil))
			return func() { _ = unix.Prlimit(p.Pid, unix.RLIMIT_FSIZE, &before, nil) } // it may have ended
		}
	}
	t.Cleanup(func() { ledger.Check(t, unix.Unmount(u.Home, unix.MNT_DETACH)) })
	return func(*e2e.Process) func() {
		ballast := filepath.Join(u.Home, "ballast")
		if err := os.WriteFile(ballast, make([]byte, 8<<20), 0o600); !errors.Is(err, unix.ENOSPC) {
			t.Fatalf("the disk is not full: %v", err)
		}
		return func() { ledger.Check(t, os.Remove(ballast)) }
	}
}

func TestFullDiskStopsTheRequesterBeforeItsNextVoucher(t *testing.T) {
	r := newRig(t)
	j, executor, requester, dir := r.life(t, longJob, 1), r.user(t), r.user(t), t.TempDir()
	fill := smallDisk(t, requester)
	_, ready := executor.Serve()
	run := requester.at(crashpoint.Pause, midJob).Start(j.into(dir)...)
	awaitPause(t, run)
	free := fill(run)
	proceed(t, run)
	requireStderr(t, run, 1, requester.Home, "disk", "resume")
	free()
	stored := requester.job()
	if sent := executor.vouchers(requester.address()); stored.Paid.Less(sent) {
		t.Errorf("the executor has vouchers for %s, but the requester has stored only %s", sent, stored.Paid)
	}
	j.check(t, requester.Run("resume", stored.ID), dir)
	r.settled(requester, j.price())
	r.Earned(t, ready.Address, j.price())
}

func TestFullDiskStopsTheExecutorBeforeItsNextKeyUntilThereIsRoom(t *testing.T) {
	r := newRig(t)
	j, executor, requester, dir := r.life(t, longJob, 1), r.user(t), r.user(t), t.TempDir()
	fill := smallDisk(t, executor)
	serve, ready := executor.Serve()
	run := requester.at(crashpoint.Pause, midJob).Start(j.into(dir, "--executor", ready.Peer, "--wait", "1ms")...)
	awaitPause(t, run)
	free := fill(serve)
	proceed(t, run)
	requireStderr(t, run, 1, "resume")
	free()
	stopped := requester.job()
	if opened, stored := rate.Mul(stopped.Cycles), executor.vouchers(requester.address()); stored.Less(opened) {
		t.Errorf("the requester has keys for %s, but the executor has stored vouchers for only %s", opened, stored)
	}
	j.check(t, requester.Run("resume", stopped.ID, "--wait", "2m"), dir)
	r.settled(requester, j.price())
	r.Earned(t, ready.Address, j.price())
}

func TestExecutorThatFoundItsDiskFullRefusesJobsBeforeTheyCostGas(t *testing.T) {
	r := newRig(t)
	j, executor, first, second, dir := r.life(t, longJob, 1), r.user(t), r.user(t), r.user(t), t.TempDir()
	fill := smallDisk(t, executor)
	serve, ready := executor.Serve("--slots", "2")
	run := first.at(crashpoint.Pause, midJob).Start(j.into(t.TempDir(), "--executor", ready.Peer, "--wait", "1ms")...)
	awaitPause(t, run)
	free := fill(serve)
	proceed(t, run)
	requireStderr(t, run, 1)

	requireStderr(t, second.Start(j.into(dir, "--executor", ready.Peer, "--wait", "1ms")...), 1, "writing the book failed")
	if n := r.Channels(t, second.address()); n != 0 {
		t.Errorf("a requester opened %d channels to an executor that cannot store a voucher", n)
	}
	free()
	j.check(t, second.Run("resume", second.job().ID, "--wait", "2m"), dir)
}
