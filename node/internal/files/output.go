package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/airtnt/airtnt/internal/safefile"
)

// An outputFile takes what a stateful program emits. It is neither made nor
// changed until there is something to put in it, so that a job which yields
// nothing costs the user nothing that the file held.
type outputFile struct {
	path    string
	file    *os.File // nil until the file exists
	regular bool     // and not a device or a pipe
	begun   bool
}

// openOutput finds out, before money is spent, whether a job that has emitted
// so many bytes can go on writing to path.
func openOutput(path string, emitted uint64) (*outputFile, error) {
	o := &outputFile{path: path, regular: true}
	size, err := o.open(0)
	if errors.Is(err, fs.ErrNotExist) {
		err = checkFolder(filepath.Dir(linkTarget(path)))
	}
	if err == nil && o.regular && size < emitted {
		err = fmt.Errorf("%s has %d bytes, but the job had written %d: put the file back to resume", path, size, emitted)
	}
	if err != nil {
		return nil, errors.Join(err, o.close())
	}
	return o, nil
}

// linkTarget returns where a file would be made if path were created.
func linkTarget(path string) string {
	target, err := os.Readlink(path)
	if err != nil {
		return path
	}
	if filepath.IsAbs(target) {
		return target
	}
	dir, _ := filepath.EvalSymlinks(filepath.Dir(path)) // it holds the link
	return filepath.Join(dir, target)
}

func (o *outputFile) open(flag int) (size uint64, err error) {
	if o.file, err = os.OpenFile(o.path, os.O_WRONLY|flag, 0o666); err != nil {
		return 0, err
	}
	info, err := o.file.Stat()
	if err != nil {
		return 0, err
	}
	o.regular = info.Mode().IsRegular()
	return uint64(info.Size()), nil
}

// begin keeps only the bytes that the job has recorded. What lies beyond is
// older than the job, or was written before a crash and will come again.
func (o *outputFile) begin(recorded uint64) error {
	if o.file == nil {
		if _, err := o.open(os.O_CREATE); err != nil {
			return err
		}
	}
	if o.regular {
		if err := errors.Join(o.file.Truncate(int64(recorded)), safefile.SyncDir(filepath.Dir(o.path))); err != nil {
			return err
		}
	}
	o.begun = true
	return nil
}

func (o *outputFile) write(offset uint64, output []byte) (err error) {
	if len(output) == 0 {
		return nil
	}
	if !o.begun {
		if err := o.begin(offset); err != nil {
			return err
		}
	}
	if o.regular {
		_, err = o.file.WriteAt(output, int64(offset))
	} else {
		_, err = o.file.Write(output)
	}
	return err
}

func (o *outputFile) sync() error {
	if !o.begun || !o.regular {
		return nil
	}
	return o.file.Sync()
}

func (o *outputFile) close() error {
	if o.file == nil {
		return nil
	}
	return o.file.Close()
}

// EndFile leaves at path just the bytes that a finished job has emitted, which may be none.
func EndFile(path string, emitted uint64) error {
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || uint64(info.Size()) == emitted) {
		return nil
	} else if emitted > 0 && (err != nil || uint64(info.Size()) < emitted) {
		return nil // the user has moved or cut it while the job ran
	}
	o := &outputFile{path: path}
	return errors.Join(o.begin(emitted), o.sync(), o.close())
}
