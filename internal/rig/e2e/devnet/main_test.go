// Package devnet tests the devnet as a researcher uses it.
package devnet

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

const patience = 3 * time.Minute

var acorn = filepath.Join(testenv.Root(), "examples", "acorn.rle")

func TestMain(m *testing.M) {
	node.EnclaveMain()
	e2e.Main(m)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("waited %s for %s", patience, what)
		}
	}
}

// startPair starts a devnet in this process with its second executor down, so
// that a job is sure to begin on the first.
func startPair(t *testing.T, experiment devnet.Experiment) (d *devnet.Devnet, log string) {
	t.Helper()
	events, err := os.Create(filepath.Join(t.TempDir(), "events.jsonl"))
	must(t, err)
	d, err = devnet.Start(t.Context(), devnet.Config{Dir: t.TempDir(), Executors: 2, Experiment: experiment, Events: events})
	must(t, err)
	t.Cleanup(func() {
		must(t, d.Close())
		must(t, events.Close())
	})
	must(t, d.Executors()[1].Stop(t.Context()))
	return d, events.Name()
}

// A line is an event of the devnet's log.
type line struct {
	Event, Executor, Name, From, Conduct string
	Time                                 time.Time
	Job, Round, Cycles                   uint64
	Latency                              float64
	Rate, Amount                         chain.Wei
}

// readLog returns the whole lines so far, of some kinds of event.
func readLog(t *testing.T, path string, kinds ...string) (lines []line) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	for text := range bytes.Lines(data[:bytes.LastIndexByte(data, '\n')+1]) {
		var l line
		if must(t, json.Unmarshal(text, &l)); slices.Contains(kinds, l.Event) {
			lines = append(lines, l)
		}
	}
	return lines
}
