package node

import (
	"path/filepath"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node/internal/files"
	"github.com/airtnt/airtnt/node/internal/store"
)

// MaxItems is the most files or lines in one job.
const MaxItems = files.MaxInputs

func (j *Job) planItems(p *plan) (err error) {
	var omitted files.Omitted
	switch p.Lines = len(j.Lines) > 0; {
	case p.Lines:
		p.items, err = files.ListLines(j.Lines)
	case j.FS != nil:
		p.items, err = files.ListFS(j.FS, files.Suffixes(p.Program.Kind), &omitted)
	case j.Program == program.OCR:
		p.items, err = files.List(j.Files, p.Output, files.NotImage, files.Suffixes(p.Program.Kind), &omitted)
	default:
		p.items, err = files.List(j.Files, p.Output, nil, files.Suffixes(p.Program.Kind), &omitted)
	}
	if err != nil {
		return inputError{err}
	}
	p.Cycles, p.notices = uint64(len(p.items)), append(p.notices, omitted.Notices()...)
	return nil
}

// itemSource finds a job's items by their number.
type itemSource struct {
	job  *store.Job
	find func(index uint64) (store.Item, error)
}

func (s itemSource) name(index uint64) string {
	item, _ := s.find(index) // a store that fails stops the job anyway
	return item.Path
}

// plain returns an item's own bytes.
func (s itemSource) plain(index uint64) ([]byte, error) {
	item, err := s.find(index)
	if err != nil {
		return nil, err
	}
	return files.Content(item)
}

// read returns an item as the job's kind of program takes it.
func (s itemSource) read(index uint64) ([]byte, error) {
	item, err := s.find(index)
	if err != nil {
		return nil, err
	}
	data, err := files.Content(item)
	switch {
	case err != nil || s.job.Program.Kind != program.Map:
		return data, err
	case s.job.Lines:
		return command.LineItem(item.Data), nil
	}
	return command.FileItem(filepath.Base(item.Path), data), nil
}
