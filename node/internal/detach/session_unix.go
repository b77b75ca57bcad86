//go:build unix

package detach

import (
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

// cutLoose gives a process its own session, and none of the descriptors that this
// one inherited: they may hold a passphrase, a lock, or a pipe whose end is awaited.
func cutLoose(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.ExtraFiles = make([]*os.File, lastDescriptor()-syscall.Stderr) // a nil one is closed
}

func lastDescriptor() int {
	last := syscall.Stderr
	open, _ := os.ReadDir("/dev/fd") // a system without it keeps them
	for _, entry := range open {
		fd, _ := strconv.Atoi(entry.Name())
		last = max(last, fd)
	}
	return last
}
