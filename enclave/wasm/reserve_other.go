//go:build !unix

package wasm

func reserve(n int) ([]byte, error) { return make([]byte, n), nil }

func unreserve([]byte) {}
