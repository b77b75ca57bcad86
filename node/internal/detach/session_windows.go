package detach

import (
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

func cutLoose(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.DETACHED_PROCESS}
}
