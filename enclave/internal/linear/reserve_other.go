//go:build !unix

package linear

func reserve(n int) ([]byte, error) { return make([]byte, n), nil }

func release([]byte) {}
