//go:build !linux && !darwin

package offheap

func reserve(int) []byte { return nil }

func release([]byte) {}
