// Package bench measures Airtnt through real nodes, enclave processes, stores
// and a dev chain: the paper's experiments, and the project's own targets.
//
// Attestation is simulated, so the program must call [node.EnclaveMain].
// docs/performance.md gives the method of each experiment.
package bench

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/airtnt/airtnt/node"
)

// Limits of a [Config].
const (
	MaxLatency = time.Second
	MaxRepeats = 100
)

// Config says what to measure.
type Config struct {
	// Dir holds the homes and chains while they are in use, so its file system
	// is the one measured.
	Dir string
	// Command is the airtnt binary, for the experiments that need processes.
	Command string
	// Guests is a folder of real programs, as guests.sh fills it, or empty.
	Guests string
	// Latency is the round trip in the paper's experiments. Targets name their own.
	Latency time.Duration
	// Repeats is how often each measurement is made.
	Repeats int
	// Shrink divides the large workloads. It is 1 for a full run.
	Shrink int
	// Only names the experiments to run, or is empty for all.
	Only []string
	// Log may be nil.
	Log *slog.Logger
}

type experiment struct {
	name string
	run  func(*lab, context.Context) error
}

var experiments = []experiment{
	{"life", (*lab).paperLife},
	{"ocr", (*lab).paperOCR},
	{"commands", (*lab).meteredCommands},
	{"compile", (*lab).parallelCompile},
	{"command-start", (*lab).commandStart},
	{"command-saving", (*lab).commandSaving},
	{"command-memory", (*lab).commandMemory},
	{"checks", (*lab).checks},
	{"overhead", (*lab).overhead},
	{"round", (*lab).paidRound},
	{"small-rounds", (*lab).smallRounds},
	{"bytes", (*lab).wireBytes},
	{"gas", (*lab).gas},
	{"migration", (*lab).migration},
	{"waiting", (*lab).waiting},
	{"idle", (*lab).idleCalls},
	{"state", (*lab).largeState},
	{"golly", (*lab).againstGolly},
	{"wasm", (*lab).againstWazero},
	{"map", (*lab).parallelMap},
	{"scaling", (*lab).scaling},
}

// Names lists the experiments, in the order in which they run.
func Names() (names []string) {
	for _, e := range experiments {
		names = append(names, e.name)
	}
	return names
}

// Check says which field is out of range, if any is.
func (c *Config) Check() error {
	for _, name := range c.Only {
		if !slices.Contains(Names(), name) {
			return fmt.Errorf("%w: there is no experiment %q; there are %s", node.ErrInput, name, strings.Join(Names(), ", "))
		}
	}
	switch {
	case c.Latency < 0 || c.Latency > MaxLatency:
		return fmt.Errorf("%w: the latency must be from 0 to %s", node.ErrInput, MaxLatency)
	case c.Repeats < 1 || c.Repeats > MaxRepeats:
		return fmt.Errorf("%w: repeats must be from 1 to %d", node.ErrInput, MaxRepeats)
	case c.Shrink < 1:
		return fmt.Errorf("%w: workloads cannot be divided by %d", node.ErrInput, c.Shrink)
	}
	return nil
}

// An Observer hears how a run goes.
type Observer interface {
	Began(experiment string)
	Point(Point)
	Target(Target)
}

// Run runs the experiments. One that fails does not stop the others: it gets a
// row in the report, and is part of the error. A missed target is no error.
func Run(ctx context.Context, config Config, observer Observer) (*Report, error) {
	report := &Report{Machine: describeMachine(), Latency: config.Latency, Repeats: config.Repeats, Shrink: config.Shrink}
	if err := config.Check(); err != nil {
		return report, err
	}
	var failures error
	for _, e := range experiments {
		if len(config.Only) > 0 && !slices.Contains(config.Only, e.name) {
			continue
		}
		observer.Began(e.name)
		l := &lab{Config: config, experiment: e.name, report: report, observer: observer}
		err := l.conduct(ctx, e)
		if ctx.Err() != nil {
			return report, context.Cause(ctx)
		}
		if err != nil {
			l.record(Target{What: "The experiment", Verdict: Failed, Detail: err.Error()})
			failures = errors.Join(failures, fmt.Errorf("experiment %s: %w", e.name, err))
		}
	}
	return report, failures
}

func (l *lab) conduct(ctx context.Context, e experiment) (err error) {
	if l.Dir, err = filepath.Abs(l.Dir); err != nil {
		return err
	}
	if l.Dir, err = os.MkdirTemp(l.Dir, ".scratch-"); err != nil {
		return err
	}
	err = e.run(l, ctx)
	for _, closer := range slices.Backward(l.closers) {
		err = errors.Join(err, closer())
	}
	return errors.Join(err, os.RemoveAll(l.Dir))
}
