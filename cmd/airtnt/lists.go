package main

import (
	"bytes"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/airtnt/airtnt/node"
)

// maxListFile is the largest list of lines or of names, in bytes.
const maxListFile = 256 << 20

// readList reads a text file, with any byte order mark.
func readList(path string) ([]byte, error) {
	data, err := readInput(path, maxListFile)
	if err != nil {
		return nil, err
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return nil, usagef("cannot read %s: %w", path, err)
	}
	return data, nil
}

// splitLines takes any line ending. Past the limit it gives one too many, which the job refuses.
func splitLines(data []byte) []string {
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	return strings.SplitN(strings.TrimSuffix(text, "\n"), "\n", node.MaxItems+1)
}

// readLines counts an empty line too, so that line N's result is always N.out.
func readLines(path string) ([]string, error) {
	data, err := readList(path)
	switch {
	case err != nil:
		return nil, err
	case len(data) == 0:
		return nil, usagef("%s has no lines", path)
	case bytes.IndexByte(data, 0) >= 0:
		return nil, usagef("%s has a zero byte, so it is not UTF-8, nor UTF-16 with a byte order mark", path)
	}
	return splitLines(data), nil
}

// readNames reads the names of files from stdin.
func readNames() ([]string, error) {
	data, err := readList("-")
	if err != nil {
		return nil, err
	}
	return parseNames(data)
}

// parseNames reads names that are one a line, or that each end in a zero byte.
func parseNames(data []byte) ([]string, error) {
	names := splitLines(data)
	if bytes.IndexByte(data, 0) >= 0 {
		names = strings.SplitN(strings.TrimSuffix(string(data), "\x00"), "\x00", node.MaxItems+1)
	}
	if len(names) > node.MaxItems {
		return nil, usagef("stdin names more than %d files: split the job", node.MaxItems)
	}
	if names = slices.DeleteFunc(names, func(name string) bool { return name == "" }); len(names) == 0 {
		return nil, usagef("stdin names no file")
	}
	return names, nil
}

// withListed replaces "-" with the names on stdin, unless a file is called that.
func withListed(paths []string) ([]string, error) {
	i := slices.Index(paths, "-")
	if _, err := os.Lstat("-"); i < 0 || err == nil {
		return paths, nil
	}
	names, err := readNames()
	return slices.Concat(paths[:i], names, paths[i+1:]), err
}

// stdinIsData reports whether stdin is a pipe or a file.
func stdinIsData() bool {
	info, err := os.Stdin.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice == 0
}
