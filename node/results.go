package node

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/node/internal/files"
	"github.com/airtnt/airtnt/node/internal/store"
)

// openSink returns the place for what a job yields while it runs.
func openSink(job *store.Job, item func(uint64) (store.Item, error), events Events) (*files.Sink, error) {
	kind := job.Program.Kind
	switch {
	case kind.Pure():
		return files.ForItems(job.Output, files.Suffixes(kind)[0], item, func(item store.Item, outcome program.Outcome) error {
			if events.Item == nil {
				return nil
			}
			return events.Item(item.Path, outcome)
		})
	case emitsToFile(job):
		return files.ToFile(job.Output, job.Progress.Emitted)
	}
	return files.ToStream(events.Output), nil
}

func emitsToFile(job *store.Job) bool { return job.Program.Kind == program.Wasm && job.Output != "" }

// conclude writes what a job yields at its end, and marks it as ended. One that
// failed keeps the state that was paid for.
func conclude(job *store.Job, state []byte, events Events) error {
	if job.Program.Kind == program.Life {
		summary, err := pattern.Summarize(state)
		if err != nil {
			return fmt.Errorf("the last state is not a Life pattern: %w", err)
		}
		job.Summary = store.Summary{Generation: summary.Generation, Population: summary.Population}
		if err := writePattern(job.Output, state, events.Output); err != nil {
			return fmt.Errorf("writing the result: %w", err)
		}
	}
	// A program that fails before its first output has no result, not an empty one.
	if p := &job.Progress; emitsToFile(job) && (p.Failure == "" || p.Emitted > 0) {
		if err := files.EndFile(job.Output, p.Emitted); err != nil {
			return fmt.Errorf("writing the result: %w", err)
		}
	}
	job.Ended = job.Progress.Failure == ""
	return nil
}

func writePattern(path string, state []byte, stream io.Writer) error {
	if path == "" {
		if stream == nil {
			return nil
		}
		return pattern.WriteRLE(stream, state)
	}
	write := pattern.WriteRLE
	if strings.EqualFold(filepath.Ext(path), ".png") {
		write = pattern.WritePNG
	}
	if err := safefile.Replace(path, 0o666, func(w io.Writer) error { return write(w, state) }); err != nil {
		return err
	}
	return safefile.SyncDir(filepath.Dir(path))
}
