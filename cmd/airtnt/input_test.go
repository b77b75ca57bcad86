package main

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestLinesAreTheSameInAnyEncodingAndLineEnding(t *testing.T) {
	for _, content := range []string{"é\n\nb", "\ufeffé\r\n\r\nb\r\n", "é\r\rb\r", "\xff\xfe\xe9\x00\r\x00\n\x00\n\x00b\x00"} {
		path := filepath.Join(t.TempDir(), "lines")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := readLines(path); err != nil || !slices.Equal(got, []string{"é", "", "b"}) {
			t.Errorf("%q gave %q, %v", content, got, err)
		}
	}
}
