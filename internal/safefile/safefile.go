// Package safefile reads files within a limit, and writes files that are
// whole or absent after a crash.
package safefile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Write replaces a file with data, and syncs it and its folder.
func Write(path string, data []byte, mode fs.FileMode) error {
	if err := Replace(path, mode, Bytes(data)); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// Bytes returns a function for [Replace] that writes data.
func Bytes(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// Replace puts what write writes in a file's place. The new name is safe
// from a loss of power only after [SyncDir]. Only one process may write a path
// at a time; in return, a crash leaves no litter that the next try keeps. A
// device, pipe or link is written through, not replaced.
func Replace(path string, mode fs.FileMode, write func(io.Writer) error) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return fill(path, mode, write)
	}
	name := filepath.Base(path)
	partial := filepath.Join(filepath.Dir(path), "."+name[max(0, len(name)-200):]+".part")
	err := fill(partial, mode, write)
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
	}
	return err
}

func fill(path string, mode fs.FileMode, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(f)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	if info, statErr := f.Stat(); err == nil && statErr == nil && info.Mode().IsRegular() {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}

// SyncDir makes a folder's entries survive a loss of power, where its file system can.
func SyncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer d.Close()
	if err := d.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}
