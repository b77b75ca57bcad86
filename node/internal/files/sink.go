package files

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/node/internal/store"
)

// A Sink is a [market.Sink] that writes to a file, a folder or a stream.
type Sink struct {
	stream io.Writer
	file   *outputFile

	item   func(uint64) (store.Item, error)
	each   func(store.Item, program.Outcome) error
	folder string
	suffix string
	dirty  map[string]bool // folders to sync
}

// ToStream returns a sink for a stateful program.
func ToStream(w io.Writer) *Sink { return &Sink{stream: w} }

// ToFile returns a sink for a stateful program that has emitted so many bytes before.
// The file stays as it is until the next output, or [EndFile].
func ToFile(path string, emitted uint64) (*Sink, error) {
	file, err := openOutput(path, emitted)
	if err != nil {
		return nil, err
	}
	return &Sink{file: file}, nil
}

// ForItems returns a sink for a pure program. It writes each output under
// folder, unless that is empty, and then calls each.
func ForItems(folder, suffix string, item func(uint64) (store.Item, error), each func(store.Item, program.Outcome) error) (*Sink, error) {
	s := &Sink{folder: folder, suffix: suffix, item: item, each: each, dirty: map[string]bool{}}
	if folder == "" {
		return s, nil
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	s.dirty[filepath.Dir(folder)] = true
	return s, checkFolder(folder)
}

// CheckWritable finds out, before money is spent, whether a file could be made at path.
func CheckWritable(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder", path)
	} else if err == nil && !info.Mode().IsRegular() {
		return nil
	}
	return checkFolder(filepath.Dir(path))
}

func checkFolder(dir string) error {
	probe, err := os.CreateTemp(dir, ".airtnt-*")
	if pathErr := (*os.PathError)(nil); errors.As(err, &pathErr) {
		return fmt.Errorf("cannot write in %s: %w", dir, pathErr.Err)
	}
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// Emit implements [market.Sink].
func (s *Sink) Emit(offset uint64, output []byte) (err error) {
	if s.file != nil {
		err = s.file.write(offset, output)
	} else if s.stream != nil {
		_, err = s.stream.Write(output)
	}
	return err
}

// Outcome implements [market.Sink]. An item that failed gets no file.
func (s *Sink) Outcome(index uint64, outcome program.Outcome) error {
	if s.item == nil {
		return errors.New("the program has no items")
	}
	item, err := s.item(index)
	if err != nil {
		return err
	}
	if s.folder != "" && outcome.Status == 0 {
		path := filepath.Join(s.folder, item.Name+s.suffix)
		if dir := filepath.Dir(path); !s.dirty[dir] {
			if err := os.MkdirAll(dir, 0o777); err != nil {
				return err
			}
			for ; within(s.folder, dir) && !s.dirty[dir]; dir = filepath.Dir(dir) {
				s.dirty[dir] = true
			}
		}
		if err := safefile.Replace(path, 0o666, safefile.Bytes(outcome.Output)); err != nil {
			return err
		}
	}
	return s.each(item, outcome)
}

// Sync implements [market.Sink].
func (s *Sink) Sync() error {
	for dir := range s.dirty {
		if err := safefile.SyncDir(dir); err != nil {
			return err
		}
		delete(s.dirty, dir)
	}
	if s.file != nil {
		return s.file.sync()
	}
	return nil
}

// Close closes the file, if there is one.
func (s *Sink) Close() error {
	if s.file == nil {
		return nil
	}
	return s.file.close()
}
