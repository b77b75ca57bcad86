package main

import (
	"strings"
	"testing"

	"github.com/airtnt/airtnt/node"
)

func TestMain(m *testing.M) {
	node.EnclaveMain()
	m.Run()
}

func TestExampleBuysAJobFromItsOwnExecutor(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	if want := "generation 1103 has 116 cells, and cost 1103 gwei\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}
