package jobs

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/benchguest"
)

func TestAResultThatCannotBePrintedIsKept(t *testing.T) {
	t.Parallel()
	m := newMarket(t, 1)
	closed, pipe, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	_ = closed.Close()
	defer pipe.Close()
	var stderr strings.Builder
	run := exec.Command(m.requester.Command[0], "run", "life", "-", "--cycles", "5206", "--json", "--home", m.requester.Home, "--network", m.requester.Network)
	run.Stdin, run.Stdout, run.Stderr = strings.NewReader(acorn), pipe, &stderr
	_ = run.Run() // its status is checked
	_, hint, found := strings.Cut(stderr.String(), "airtnt resume ")
	if run.ProcessState.ExitCode() != 1 || !found {
		t.Fatalf("%s: %s", run.ProcessState, stderr.String())
	}
	if done := m.requester.Run("resume", strings.Fields(hint)[0]); done.Result.Population != 633 || done.Paid.Big().Int64() != 5206*rate {
		t.Errorf("got %s", done.Line)
	}
}

func TestAResumedJobLeavesNoChannelOpen(t *testing.T) {
	t.Parallel()
	m, dir := newMarket(t, 3), t.TempDir()
	for i := range 90 {
		write(t, filepath.Join(dir, "in", fmt.Sprint(i)), nil)
	}
	job := m.requester.Start("map", write(t, filepath.Join(dir, "burn.wasm"), benchguest.Burner()), filepath.Join(dir, "in"), "-o", filepath.Join(dir, "out"), "--round", "1")
	first := job.Await("round")
	for job.Await("round").Executor == first.Executor { //nolint:revive // waiting is the point
	}
	if err := job.Kill(); err != nil {
		t.Fatal(err)
	}
	job.Status()
	m.requester.Run("resume", first.Job, "--parallel", "1")
	var list struct{ Channels []struct{ State string } }
	if err := json.Unmarshal(m.requester.Run("channels").Line, &list); err != nil || len(list.Channels) < 2 {
		t.Fatalf("got %v, %v", list, err)
	}
	for _, channel := range list.Channels {
		if channel.State == "open" {
			t.Errorf("the channels are %v", list)
		}
	}
}
