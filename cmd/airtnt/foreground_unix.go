//go:build unix

package main

import (
	"os"

	"golang.org/x/sys/unix"
)

const terminalPath = "/dev/tty"

// inForeground reports whether a terminal may be read. A command that
// a shell runs in the background would be suspended for trying.
func inForeground(terminal *os.File) bool {
	owner, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return err == nil && owner == unix.Getpgrp()
}
