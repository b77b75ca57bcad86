//go:build !edge

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime/pprof"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/cmd/airtnt/internal/bench"
)

func init() { hosting = append(hosting, (*app).benchCommand) }

// quickShrink is what --quick divides the large workloads by.
const quickShrink = 10

type (
	pointEvent  struct{ bench.Point }
	targetEvent struct{ bench.Target }

	benchEvent struct {
		Machine string   `json:"machine"`
		Met     int      `json:"met"`
		Missed  int      `json:"missed"`
		Skipped int      `json:"skipped"`
		Output  string   `json:"output"`
		Files   []string `json:"files"`
	}
)

func (pointEvent) name() string  { return "point" }
func (targetEvent) name() string { return "target" }
func (benchEvent) name() string  { return "done" }

func (a *app) benchCommand() *cobra.Command {
	var (
		config  = bench.Config{Shrink: 1}
		quick   bool
		profile string
	)
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure the paper's experiments and the project's targets",
		Long: `Run experiments on private devnets, with simulated attestation. Print their
tables, and write them as Markdown and CSV with the paper's eight plots. A missed
target is shown, and is no error. A full run takes about twenty minutes, and wants a
quiet machine.

The experiments are life and ocr, from the paper, and those of the targets:
` + strings.Join(bench.Names()[2:], ", ") + ".",
		Example: `  airtnt bench --quick
  airtnt bench --only life,ocr --latency 80ms -o plots
  airtnt bench --only round --cpuprofile cpu.prof`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if quick {
				config.Shrink = quickShrink
				if !cmd.Flags().Changed("repeats") {
					config.Repeats = 2
				}
			}
			if err := config.Check(); err != nil {
				return err
			}
			if err := os.MkdirAll(config.Dir, 0o755); err != nil {
				return usagef("--output: %w", err)
			}
			if config.Command, err = os.Executable(); err != nil {
				return err
			}
			config.Log = a.logger(slog.LevelError)
			return withProfile(profile, func() error { return a.bench(cmd.Context(), config) })
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&config.Dir, "output", "o", "bench-results", "`folder` for tables and plots; its disk is the one measured")
	flags.DurationVar(&config.Latency, "latency", 20*time.Millisecond, "round trip of the link, for life and ocr")
	flags.StringVar(&config.Guests, "guests", "", "`folder` of real programs, for the experiments on commands; docs/performance.md says how to fill it")
	flags.IntVar(&config.Repeats, "repeats", 3, "times to make each measurement; 2 with --quick")
	flags.BoolVar(&quick, "quick", false, "use smaller workloads, to finish in under two minutes")
	flags.StringSliceVar(&config.Only, "only", nil, "run only the experiments with these `names`")
	flags.StringVar(&profile, "cpuprofile", "", "write a CPU profile of this process to a `file`")
	_ = cmd.RegisterFlagCompletionFunc("only", cobra.FixedCompletions(bench.Names(), cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return cmd
}

// bench gives whatever was measured, even after a failure or Ctrl-C.
func (a *app) bench(ctx context.Context, config bench.Config) error {
	report, runErr := bench.Run(ctx, config, benchObserver{a, time.Now()})
	if !a.json {
		fmt.Fprint(a.stdout, report.Markdown())
	}
	files, err := report.Save(config.Dir)
	if err = errors.Join(runErr, err); err != nil {
		return err
	}
	done := benchEvent{report.Machine, report.Count(bench.Met), report.Count(bench.Missed), report.Count(bench.Skipped), config.Dir, files}
	if a.json {
		a.emit(done)
	}
	a.note("Targets: %d met, %d missed, %d skipped. Wrote %s to %s.", done.Met, done.Missed, done.Skipped, plural(uint64(len(files)), "file"), config.Dir)
	return nil
}

type benchObserver struct {
	*app
	start time.Time
}

func (o benchObserver) Began(experiment string) {
	o.note("%6s  %s", time.Since(o.start).Round(time.Second), experiment)
}

func (o benchObserver) Point(p bench.Point) {
	if o.json {
		o.emit(pointEvent{p})
	}
}

func (o benchObserver) Target(t bench.Target) {
	if o.json {
		o.emit(targetEvent{t})
	}
}

// withProfile runs f, and profiles it if a file is named.
func withProfile(path string, f func() error) error {
	if path == "" {
		return f()
	}
	file, err := os.Create(path)
	if err != nil {
		return usagef("--cpuprofile: %w", err)
	}
	if err = pprof.StartCPUProfile(file); err == nil {
		err = f()
		pprof.StopCPUProfile()
	}
	return cmp.Or(err, file.Close())
}
