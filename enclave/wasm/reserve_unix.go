//go:build unix

package wasm

import "syscall"

// reserve returns n zero bytes, which unreserve gives straight back to the system.
func reserve(n int) ([]byte, error) {
	return syscall.Mmap(-1, 0, n, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
}

func unreserve(b []byte) { _ = syscall.Munmap(b) }
