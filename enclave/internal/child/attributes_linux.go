package child

import "syscall"

// In a group of its own the child does not get the terminal's Ctrl-C. The
// kernel ends it with its parent even if its runtime is stuck.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
