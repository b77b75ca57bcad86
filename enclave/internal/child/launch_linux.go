package child

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"syscall"
	"time"
)

// launch starts the child from the calling thread, which is left at the child's
// priority. A priority belongs to a thread here, and only one that is inherited
// is sure to reach every thread and child of the child.
func (p *Process) launch(nice int) error {
	// In a group of its own the child does not get the terminal's Ctrl-C. The
	// kernel ends it with its parent even if its runtime is stuck.
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if nice == 0 {
		return p.cmd.Start()
	}
	const bias = 20 // the system call returns this less the nice value
	if own, err := syscall.Getpriority(syscall.PRIO_PROCESS, 0); err == nil {
		nice = max(nice, bias-own)
	}
	if err := syscall.Setpriority(syscall.PRIO_PROCESS, 0, nice); err != nil {
		return fmt.Errorf("lower its priority: %w", err)
	}
	if !canWeighSessions() {
		return p.cmd.Start()
	}
	// With autogroups the kernel shares the processor equally between sessions,
	// and a thread's priority counts only within its own. So the child gets a
	// session, which is also a group, and that session gets the priority.
	p.cmd.SysProcAttr.Setpgid, p.cmd.SysProcAttr.Setsid = false, true
	if err := p.cmd.Start(); err != nil {
		return err
	}
	// Only a launcher that has become another user, or has ended, refuses this.
	if group, err := os.OpenFile(procPath(p.PID(), "autogroup"), os.O_WRONLY, 0); err == nil {
		go p.weighSession(group, nice)
	}
	return nil
}

func canWeighSessions() bool {
	group, err := os.OpenFile("/proc/self/autogroup", os.O_WRONLY, 0)
	if err == nil {
		_ = group.Close() // nothing was written
	}
	return err == nil
}

// weighSession waits its turn: without privilege, the whole machine may change
// ten autogroups a second.
func (p *Process) weighSession(group *os.File, nice int) {
	defer group.Close()
	for {
		// Not group.Write, which would take EAGAIN for a reason to poll.
		if _, err := syscall.Write(int(group.Fd()), []byte(strconv.Itoa(nice))); !errors.Is(err, syscall.EAGAIN) {
			return
		}
		select {
		case <-time.After(50*time.Millisecond + rand.N(100*time.Millisecond)):
		case <-p.exited:
			return
		}
	}
}

// onMainThread reports whether this is the thread whose priority stands for the
// process's, and which cannot be discarded.
func onMainThread() bool { return syscall.Gettid() == os.Getpid() }
