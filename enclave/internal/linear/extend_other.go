//go:build !linux

package linear

func extend([]byte, int) []byte { return nil }
