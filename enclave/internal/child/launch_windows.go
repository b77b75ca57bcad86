package child

import (
	"syscall"

	"golang.org/x/sys/windows"
)

func (p *Process) launch(nice int) error {
	// In a group of its own the child does not get the console's Ctrl-C.
	flags := uint32(windows.CREATE_NEW_PROCESS_GROUP)
	switch {
	case nice >= 15:
		flags |= windows.IDLE_PRIORITY_CLASS
	case nice > 0:
		flags |= windows.BELOW_NORMAL_PRIORITY_CLASS
	}
	p.cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: flags}
	return p.cmd.Start()
}

func onMainThread() bool { return false }
