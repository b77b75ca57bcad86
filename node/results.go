package node

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/node/internal/files"
	"github.com/airtnt/airtnt/node/internal/folder"
	"github.com/airtnt/airtnt/node/internal/store"
)

var errFilesUntaken = badInput("the command's OutDir is no folder of this machine's, so only Events.Files can take it, and a detached job has none")

// takesResults reports whether a job's results have somewhere to go.
func (e Events) takesResults(job *store.Job) bool {
	if job.Program.Kind.Pure() {
		return job.Output != "" || e.Item != nil
	}
	return job.Output != "" || e.Output != nil
}

// openSink returns the place for what a job yields while it runs.
func openSink(job *store.Job, item func(uint64) (store.Item, error), events Events) (*files.Sink, error) {
	if job.OutDir != "" {
		if err := folder.Prepare(job.OutDir); err != nil {
			return nil, err
		}
	}
	kind := job.Program.Kind
	switch {
	case kind.Pure():
		return files.ForItems(job.Output, files.Suffixes(kind)[0], item, func(item store.Item, outcome program.Outcome) error {
			if err := keepExtras(job, item, outcome, events); err != nil {
				return err
			}
			if events.Item == nil {
				return nil
			}
			return events.Item(item.Path, outcome)
		})
	case emitsToFile(job) && job.Options.Check > 0: // all that it has emitted is still held
		return files.ToFile(job.Output, 0)
	case emitsToFile(job):
		return files.ToFile(job.Output, job.Progress.Emitted)
	}
	return files.ToStream(events.Output), nil
}

func emitsToFile(job *store.Job) bool {
	return (job.Program.Kind == program.Wasm || job.Program.Kind == program.Command) && job.Output != ""
}

// keepExtras writes an item's stderr and files beside its output. The stderr of
// an item that failed is in its failure.
func keepExtras(job *store.Job, item store.Item, outcome program.Outcome, events Events) error {
	if job.Output == "" {
		return nil
	}
	base := filepath.Join(job.Output, item.Name)
	if outcome.Status == 0 && len(outcome.Stderr) > 0 {
		if err := safefile.Replace(base+".err", 0o666, safefile.Bytes(outcome.Stderr)); err != nil {
			return err
		}
	}
	if len(outcome.Files) == 0 {
		return nil
	}
	left, err := command.ReadResult(outcome.Files)
	if err != nil || left.Files == nil {
		return err
	}
	notes, err := folder.Deliver(base+".files", left.Files, cmp.Or(job.RetriedAt, job.Created))
	events.notice(notes...)
	return err
}

// conclude writes what a job yields at its end, and marks it as ended. One that
// failed keeps the state that was paid for. failed counts a pure job's bad items.
func (p *plan) conclude(state []byte, failed uint64, events Events) (err error) {
	switch p.Program.Kind {
	case program.Life:
		err = p.concludeLife(state, events)
	case program.Command:
		err = p.concludeCommand(state, events)
	case program.Map:
		if p.Progress.Emitted == 0 && failed < p.Cycles-p.Retried {
			events.notice("Every result is empty. A result is what the command prints to stdout, or leaves in /out.")
		}
	}
	// A program that fails before its first output has no result, not an empty one.
	if progress := &p.Progress; err == nil && emitsToFile(&p.Job) && (progress.Failure == "" || progress.Emitted > 0) {
		if err := files.EndFile(p.Output, progress.Emitted); err != nil {
			return fmt.Errorf("writing the result: %w", err)
		}
	}
	p.Ended = err == nil && p.Progress.Failure == ""
	return err
}

func (p *plan) concludeLife(state []byte, events Events) error {
	summary, err := pattern.Summarize(state)
	if err != nil {
		return fmt.Errorf("the last state is not a Life pattern: %w", err)
	}
	p.Summary = store.Summary{Generation: summary.Generation, Population: summary.Population}
	if err := writePattern(p.Output, state, events.Output); err != nil {
		return fmt.Errorf("writing the result: %w", err)
	}
	return nil
}

func (p *plan) concludeCommand(state []byte, events Events) error {
	if p.Progress.Failure != "" {
		return nil // it can go on, so its files are not final
	}
	if events.Files != nil {
		state = slices.Clone(state) // the caller may keep the files, and the arena will be freed
	}
	result, err := command.ReadResult(state)
	if err != nil {
		return fmt.Errorf("the last state is not a command's, so an executor has spoiled it, and resuming cannot help: %w", err)
	}
	if result.Files != nil && p.OutDir == "" && events.Files == nil && p.ID != "" {
		return errFilesUntaken
	}
	if result.Files == nil && p.OutDir != "" {
		return fmt.Errorf("the last state lacks the folder for %s", p.OutDir)
	}
	p.Summary = store.Summary{Exited: result.Ended, Status: result.Status, Trap: result.Trap}
	switch {
	case !result.Ended:
		events.notice("The command had not ended when its cycles were used up.")
	case result.Status == 0 && result.Files == nil && p.Progress.Emitted == 0:
		events.notice("The command printed nothing. Files that it writes come back only from an --out-dir.")
	}
	if result.Files == nil {
		return nil
	}
	if p.OutDir != "" {
		notes, err := folder.Update(p.OutDir, p.bulk.Manifest, result.Files)
		if events.notice(notes...); err != nil {
			return fmt.Errorf("bringing %s up to date: %w", p.OutDir, err)
		}
	}
	if events.Files == nil {
		return nil
	}
	return events.Files(result.Files)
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
