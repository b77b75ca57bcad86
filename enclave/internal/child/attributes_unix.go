//go:build unix && !linux

package child

import "syscall"

// In a group of its own the child does not get the terminal's Ctrl-C.
func attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
