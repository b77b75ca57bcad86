package node

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/node/internal/files"
	"github.com/airtnt/airtnt/node/internal/folder"
	"github.com/airtnt/airtnt/node/internal/offheap"
	"github.com/airtnt/airtnt/node/internal/store"
)

// Save writes to path what a job that has not ended has paid for so far: a Life
// generation, the files of a command's OutDir, an SDK program's state, or else
// the results that Check holds back. It does not use the network, nor disturb a
// job that is running. Of events it gives only Notice.
func (n *Node) Save(id, path string, events Events) (JobInfo, error) {
	job, err := n.findJob(id)
	if err != nil {
		return JobInfo{}, err
	}
	if path, err = filepath.Abs(path); err != nil {
		return JobInfo{}, err
	}
	for _, taken := range []string{n.config.Home, job.OutDir, job.Output} {
		if taken != "" && !job.Ended && liesIn(path, taken) {
			return JobInfo{}, badInput("job %s is still using %s: save it somewhere else", job.ID, taken)
		}
	}
	if liesIn(n.config.Home, path) { // a forged state could name files in it
		return JobInfo{}, badInput("%s holds your wallet and settings, so a job's files may not go into the folder around it: choose another", n.config.Home)
	}
	var (
		arena offheap.Arena
		state []byte
	)
	defer arena.Free()
	if job.Program.Kind == program.Command {
		state = arena.Reserve(program.MaxCommandState)
	}
	if err := n.store.ReadState(job, &state); err != nil {
		return JobInfo{}, err
	}
	info, err := n.inspectIdle(job)
	if err != nil {
		return JobInfo{}, err
	}
	copied := &plan{Job: *job}
	copied.Output = path
	if saved, err := n.save(copied, state, Events{Notice: events.Notice}); err != nil {
		return JobInfo{}, err
	} else if !saved {
		return JobInfo{}, badInput("job %s has nothing to save: %s", job.ID, whereResultsAre(info))
	}
	if job.Options.Check > 0 {
		events.notice("The job is still being checked, so this may yet be found wrong.")
	}
	info.Generation, info.Population = copied.Summary.Generation, copied.Summary.Population
	return info, nil
}

// save writes a job's state to its Output, and reports whether it had any to write.
func (n *Node) save(p *plan, state []byte, events Events) (bool, error) {
	switch kind := p.Program.Kind; {
	case p.Ended:
		return false, nil
	case kind == program.Life || kind == program.Wasm:
		if err := files.CheckWritable(p.Output); err != nil {
			return false, inputError{err}
		}
		if kind == program.Life {
			return true, p.concludeLife(state, events)
		}
		return true, safefile.Replace(p.Output, 0o666, safefile.Bytes(state))
	case kind == program.Command:
		result, err := command.ReadResult(state)
		if err != nil {
			return false, fmt.Errorf("the last state is not a command's: %w", err)
		}
		if result.Files != nil {
			notes, err := folder.Deliver(p.Output, result.Files, time.Now())
			events.notice(notes...)
			return true, err
		}
	}
	if p.Options.Check == 0 {
		return false, nil
	}
	return true, n.saveHeld(&p.Job, events)
}

func (n *Node) saveHeld(job *store.Job, events Events) error {
	job.RetriedAt = time.Now() // so that an item's files replace those of an earlier copy
	sink, err := openSink(job, n.itemsOf(job.ID), events)
	if err != nil {
		return inputError{err}
	}
	defer sink.Close()
	if err := (&holdingSink{store: n.store, job: job}).release(sink); err != nil || !emitsToFile(job) {
		return err
	}
	return files.EndFile(job.Output, job.Progress.Emitted)
}

func whereResultsAre(info JobInfo) string {
	if place := cmp.Or(info.OutDir, info.Output); place != "" {
		return "its results are in " + place
	}
	if info.Kept {
		return "waiting for it gives its output"
	}
	return "its output went to the command that ran it"
}

// liesIn reports whether path is place, or is inside it, under any name.
func liesIn(path, place string) bool {
	want, _ := os.Stat(place) // nil is the same as no file
	for ; ; path = filepath.Dir(path) {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
		if info, _ := os.Stat(path); path == place || os.SameFile(info, want) {
			return true
		}
		if path == filepath.Dir(path) {
			return false
		}
	}
}
