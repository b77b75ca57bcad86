package main

import (
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node"
)

func TestOutDirThatWasNotWrittenIsNotCalledUpToDate(t *testing.T) {
	for _, exited := range []bool{false, true} {
		var told strings.Builder
		r := (&app{stdout: &told, stderr: &told}).newReporter(t.Context())
		r.summarize(node.JobInfo{Program: program.Command, OutDir: "results", Failure: "why", Exited: exited})
		if strings.Contains(told.String(), "up to date") != exited {
			t.Errorf("exited is %t, and it says %q", exited, &told)
		}
	}
}
