package enclave

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func startNicely(t testing.TB, role string, nice int) *Process {
	p := must(StartNice(t.Context(), os.Args[:1], []string{roleVariable + "=" + role}, nice))
	t.Cleanup(p.Close)
	return p
}

// threadsOf returns the ids of all threads in a process group.
func threadsOf(group int) (threads []int) {
	for _, path := range must(filepath.Glob("/proc/[0-9]*/task/*")) {
		id := must(strconv.Atoi(filepath.Base(path)))
		if own, err := unix.Getpgid(id); err == nil && own == group {
			threads = append(threads, id)
		}
	}
	return threads
}

func niceOf(thread int) int { return 20 - must(unix.Getpriority(unix.PRIO_PROCESS, thread)) }

func TestNiceReachesEveryThreadAndChildAndLeavesTheHostAlone(t *testing.T) {
	own := niceOf(os.Getpid())
	p, want := startNicely(t, "launcher", 12), max(12, own)
	threads := threadsOf(p.PID())
	if len(threads) < 4 {
		t.Fatalf("two Go programs have %d threads", len(threads))
	}
	for _, thread := range threads {
		if got := niceOf(thread); got != want {
			t.Errorf("thread %d is at nice %d, want %d", thread, got, want)
		}
	}
	for limit := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		group, err := os.ReadFile(fmt.Sprintf("/proc/%d/autogroup", p.PID()))
		if err != nil || len(group) == 0 || strings.HasSuffix(string(group), fmt.Sprintf(" nice %d\n", want)) {
			break // or the kernel has no autogroups
		}
		if time.Now().After(limit) {
			t.Fatalf("its session is %s", group)
		}
	}
	p.Close()
	if later := startNicely(t, "enclave", 0); niceOf(os.Getpid()) != own || niceOf(later.PID()) != own {
		t.Error("the priority stayed with the host")
	}
}

func TestMemoryCountsAnEnclaveBehindALauncher(t *testing.T) {
	const size = 48 << 20
	p := startNicely(t, "launcher", 0)
	before := p.Memory()
	startTask(p, "edit", Task{State: append(toyState(5, ""), noise(size)...), Cycles: 9})
	if after := p.Memory(); before == 0 || after < before+size*9/10 {
		t.Errorf("with a state of %d bytes it went from %d to %d", size, before, after)
	}
}

// BenchmarkBusyProgramBesideAnEnclave pins a busy thread and a spinning enclave to
// one core, and reports the thread's part of the processor time that the two get.
// Both run in the same seconds, so other load does not move the ratio much.
func BenchmarkBusyProgramBesideAnEnclave(b *testing.B) {
	for _, nice := range []int{0, 10, 19} {
		b.Run(fmt.Sprint("nice=", nice), func(b *testing.B) {
			var allowed, core unix.CPUSet
			check(unix.SchedGetaffinity(0, &allowed))
			for i := 0; core.Count() == 0; i++ {
				if allowed.IsSet(i) {
					core.Set(i)
				}
			}
			p := startNicely(b, "enclave", nice)
			startTask(p, "spin", Task{State: toyState(1, os.DevNull), Cycles: 1})
			go func() { _, _, _ = p.Run(context.Background(), terms, 1) }() // until it is closed
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			defer func() { check(unix.SchedSetaffinity(0, &allowed)) }()
			for _, thread := range append(threadsOf(p.PID()), 0) {
				check(unix.SchedSetaffinity(thread, &core))
			}
			enclaveClock := int32(^p.PID()<<3 | 2) // as clock_getcpuclockid makes it
			busy, spun := processorTime(unix.CLOCK_THREAD_CPUTIME_ID), processorTime(enclaveClock)
			for b.Loop() {
				for start := time.Now(); time.Since(start) < time.Second; { //nolint:revive // it is the busy program
				}
			}
			busy, spun = processorTime(unix.CLOCK_THREAD_CPUTIME_ID)-busy, processorTime(enclaveClock)-spun
			b.ReportMetric(100*busy/(busy+spun), "%kept")
		})
	}
}

func processorTime(clock int32) float64 {
	var t unix.Timespec
	check(unix.ClockGettime(clock, &t))
	return float64(t.Nano())
}
