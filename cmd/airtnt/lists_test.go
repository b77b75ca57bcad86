package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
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

func TestNamesAreTheSameHoweverTheyAreListed(t *testing.T) {
	for _, list := range []string{"a b\nc\xe9", "a b\r\n\r\nc\xe9\r\n", "a b\x00c\xe9\x00"} {
		if got, err := parseNames([]byte(list)); err != nil || !slices.Equal(got, []string{"a b", "c\xe9"}) {
			t.Errorf("%q gave %q, %v", list, got, err)
		}
	}
}

func FuzzNames(f *testing.F) {
	for _, list := range []string{"", "a\nb\r\n", "two\nlines\x00c\x00", "\x00"} {
		f.Add([]byte(list))
	}
	f.Fuzz(func(t *testing.T, list []byte) {
		names, err := parseNames(list)
		if err != nil {
			return
		}
		if again, _ := parseNames([]byte(strings.Join(names, "\x00") + "\x00")); slices.Contains(names, "") || !slices.Equal(again, names) {
			t.Errorf("%q gave %q, and then %q", list, names, again)
		}
	})
}
