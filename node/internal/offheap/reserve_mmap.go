//go:build linux || darwin

package offheap

import "syscall"

func reserve(n int) []byte {
	b, _ := syscall.Mmap(-1, 0, n, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE|syscall.MAP_NORESERVE)
	return b // nil after an error
}

func release(b []byte) { _ = syscall.Munmap(b) }
