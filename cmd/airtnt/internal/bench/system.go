package bench

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"
)

// usage is what a process has used so far, in bytes.
type usage struct {
	peak    float64 // resident memory
	written float64 // to a disk
}

// procField returns the value of "name: value" in a file of Linux's /proc.
func procField(file, name string) (string, error) {
	data, err := os.ReadFile("/proc/" + file)
	if err != nil {
		return "", err
	}
	for line := range strings.Lines(string(data)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value), nil
		}
	}
	return "", fmt.Errorf("/proc/%s has no %s", file, name)
}

func procNumber(pid int, file, name string) (float64, error) {
	value, err := procField(fmt.Sprintf("%d/%s", pid, file), name)
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSuffix(value, " kB"), 64)
}

func usageOf(pid int) (usage, error) {
	kibibytes, err := procNumber(pid, "status", "VmHWM")
	if err != nil {
		return usage{}, err
	}
	written, err := procNumber(pid, "io", "write_bytes")
	return usage{kibibytes * 1024, written}, err
}

// canReadUsage says why this system does not tell what processes use, if it does not.
func canReadUsage() error {
	if _, err := usageOf(os.Getpid()); err != nil {
		return fmt.Errorf("it needs Linux's /proc: %w", err)
	}
	return nil
}

// follow keeps used up to date until stop is called. It has to poll: /proc
// forgets a process as it exits, and the peak in its rusage may be its parent's.
func follow(pid int, used *usage) (stop func()) {
	var (
		polling sync.WaitGroup
		done    = make(chan struct{})
	)
	polling.Go(func() {
		for tick := time.Tick(5 * time.Millisecond); ; {
			if now, err := usageOf(pid); err == nil {
				*used = now
			}
			select {
			case <-tick:
			case <-done:
				return
			}
		}
	})
	return func() { close(done); polling.Wait() }
}

// childrenUsage adds up the living children of a process.
func childrenUsage(parent int) (sum usage, err error) {
	entries, err := os.ReadDir("/proc")
	for _, entry := range entries {
		pid, _ := strconv.Atoi(entry.Name())
		if ppid, _ := procNumber(pid, "status", "PPid"); int(ppid) == parent {
			child, _ := usageOf(pid) // one that has just exited counts for nothing
			sum = usage{sum.peak + child.peak, sum.written + child.written}
		}
	}
	if err == nil && sum.peak == 0 {
		err = fmt.Errorf("process %d has no child", parent)
	}
	return sum, err
}

func describeMachine() string {
	cores := fmt.Sprintf("%d cores", runtime.NumCPU())
	if model, err := procField("cpuinfo", "model name"); err == nil {
		cores += " of " + model
	}
	return fmt.Sprintf("%s, %s/%s, %s", cores, runtime.GOOS, runtime.GOARCH, runtime.Version())
}
