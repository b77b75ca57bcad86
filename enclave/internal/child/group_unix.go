//go:build unix

package child

import (
	"os"
	"syscall"
)

// killGroup also reaches the enclave when the command is a launcher. It fails
// only if the group is gone already.
func killGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }
