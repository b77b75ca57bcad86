package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestCommittedCodeIsFromCommittedProtoFiles(t *testing.T) {
	const dir = "../pb"
	files, err := generate(dir)
	if err != nil || len(files) == 0 {
		t.Fatalf("generated %d files: %v", len(files), err)
	}
	for _, f := range files {
		committed, err := os.ReadFile(filepath.Join(dir, f.GetName()))
		if err != nil || string(committed) != f.GetContent() {
			t.Errorf("%s is out of date: run go generate ./protocol/...", f.GetName())
		}
	}
}
