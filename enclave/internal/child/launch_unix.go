//go:build unix && !linux

package child

import "syscall"

func (p *Process) launch(nice int) error {
	// In a group of its own the child does not get the terminal's Ctrl-C.
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	err := p.cmd.Start()
	if err == nil && nice > 0 {
		_ = syscall.Setpriority(syscall.PRIO_PGRP, p.PID(), nice) // refused if it is lower already
	}
	return err
}

func onMainThread() bool { return false }
