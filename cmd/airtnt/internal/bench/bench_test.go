package bench

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/node"
)

func TestMain(m *testing.M) {
	node.EnclaveMain()
	e2e.Main(m)
}

// deaf is an observer that calls began, if it is set, and hears nothing else.
type deaf struct{ began func() }

func (d deaf) Began(string) {
	if d.began != nil {
		d.began()
	}
}
func (deaf) Point(Point)   {}
func (deaf) Target(Target) {}

func tiny(t *testing.T, only ...string) Config {
	return Config{Dir: t.TempDir(), Repeats: 1, Shrink: 100, Only: only}
}

func wantNothingLeft(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left %v behind, %v", left, err)
	}
}

func TestEveryTargetIsMeasured(t *testing.T) {
	for _, name := range Names()[len(paperPrograms):] {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config := tiny(t, name)
			config.Command = e2e.Build(t, nil)
			report, err := Run(t.Context(), config, deaf{})
			if err != nil || len(report.Targets) == 0 {
				t.Fatalf("%d targets, %v", len(report.Targets), err)
			}
			for _, target := range report.Targets {
				if target.Verdict == Skipped {
					t.Logf("skipped %s: %s", target.What, target.Detail)
				} else if isCount := target.Goal.Unit == ""; isCount && target.Verdict != Met { // no load changes a count
					t.Errorf("%s: %+v", target.What, *target.Measured)
				} else if target.Measured.Median == 0 && target.Goal.Limit > 0 && name != "state" && name != "command-memory" { // whose figures are differences
					t.Errorf("%s measured nothing", target.What)
				}
			}
			wantNothingLeft(t, config.Dir)
		})
	}
}

func TestBaselineResendsTheStateAndWaitsTwiceARound(t *testing.T) {
	t.Parallel()
	const latency, rounds = 20 * time.Millisecond, 10
	l := &lab{Config: tiny(t)}
	err := l.conduct(t.Context(), experiment{run: func(l *lab, ctx context.Context) error {
		r, err := l.startPair(ctx, latency)
		if err != nil {
			return err
		}
		job, _ := soupJob(50)
		ours, err := r.buyAs(ctx, oneAhead, job, paperCycles/rounds)
		if err != nil {
			return err
		}
		theirs, err := r.buyAs(ctx, asPaper, job, paperCycles/rounds)
		if theirs.Rounds != rounds || theirs.Population != ours.Population || theirs.Paid != ours.Paid {
			t.Errorf("the baseline did another job: %+v against %+v", theirs, ours)
		}
		if extra := theirs.BytesSent - ours.BytesSent; theirs.BytesSent < ours.BytesSent || extra < 100*(rounds-1) {
			t.Errorf("it sent %d bytes against %d", theirs.BytesSent, ours.BytesSent)
		}
		if theirs.Execute < 2*rounds*latency {
			t.Errorf("it took only %s", theirs.Execute)
		}
		return err
	}})
	if err != nil {
		t.Fatal(err)
	}
}

func TestPaperExperimentsGiveEightPlots(t *testing.T) {
	t.Parallel()
	config := tiny(t, "life", "ocr")
	report, err := Run(t.Context(), config, deaf{})
	if err != nil {
		t.Fatal(err)
	}
	files, err := report.Save(config.Dir)
	plots := slices.DeleteFunc(files, func(name string) bool { return filepath.Ext(name) != ".svg" })
	if err != nil || len(plots) != 8 {
		t.Errorf("plots %v, %v", plots, err)
	}
	for _, p := range report.Points {
		if p.Calls == 0 || p.Bytes.Min <= 0 || p.Enclave.Min <= 0 || p.Latency.Min < p.Enclave.Min {
			t.Errorf("impossible point %+v", p)
		}
	}
}

func TestFailedExperimentIsShownAndTheRestGoOn(t *testing.T) {
	t.Parallel()
	config := tiny(t, "overhead", "gas")
	config.Command = filepath.Join(config.Dir, "missing")
	report, err := Run(t.Context(), config, deaf{})
	if !errors.Is(err, os.ErrNotExist) || report.Count(Failed) != 1 || report.Count(Met) != 2 {
		t.Errorf("error %v, and\n%s", err, report.Markdown())
	}
}

func TestInterruptedRunLeavesNothing(t *testing.T) {
	t.Parallel()
	ctx, interrupt := context.WithCancel(t.Context())
	config := tiny(t)
	if _, err := Run(ctx, config, deaf{interrupt}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
	wantNothingLeft(t, config.Dir)
}

func TestCommandEndsWithItsResult(t *testing.T) {
	t.Parallel()
	dir, profile := t.TempDir(), filepath.Join(t.TempDir(), "cpu.prof")
	done := e2e.NewUser(t, "").Run("bench", "--quick", "--only", "gas", "-o", dir, "--cpuprofile", profile)
	table, err := os.ReadFile(filepath.Join(dir, "targets.md"))
	if !strings.Contains(string(done.Line), `"met":2`) || err != nil || !strings.Contains(string(table), "simulated attestation") {
		t.Errorf("event %s, table %s, %v", done.Line, table, err)
	}
	if info, err := os.Stat(profile); err != nil || info.Size() == 0 {
		t.Errorf("no profile: %v", err)
	}
}

func TestBadConfigIsBadInput(t *testing.T) {
	for _, spoil := range []func(*Config){
		func(c *Config) { c.Only = []string{"lief"} },
		func(c *Config) { c.Latency = -1 },
		func(c *Config) { c.Latency = MaxLatency + 1 },
		func(c *Config) { c.Repeats = 0 },
		func(c *Config) { c.Repeats = MaxRepeats + 1 },
		func(c *Config) { c.Shrink = 0 },
	} {
		config := tiny(t)
		spoil(&config)
		if _, err := Run(t.Context(), config, deaf{}); !errors.Is(err, node.ErrInput) {
			t.Errorf("%+v: error %v", config, err)
		}
	}
}
