// Package folder sends a user's folders to a command, and brings its results
// back into one. What comes back may be forged, and the user may have changed
// the folder meanwhile.
package folder

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A Source is a folder to send.
type Source struct {
	Host  string
	FS    fs.FS  // if set, it is read in Host's place, and Host only names it in messages
	Guest string // where the command finds it
	// Except is a folder of the host's that is left out if it lies within this one:
	// the home, whose wallet no executor must see. A folder that comes back may not hold it.
	Except string
}

// Parse reads HOST[::GUEST].
func Parse(flag string) (Source, error) {
	host, guest, named := strings.Cut(flag, "::")
	if !named {
		guest = filepath.ToSlash(host)
	}
	if host == "" || guest == "" {
		return Source{}, fmt.Errorf("%q is not FOLDER or FOLDER::NAME", flag)
	}
	host, err := filepath.Abs(host)
	return Source{Host: host, Guest: guest}, err
}

func (s Source) files() fs.FS {
	if s.FS != nil {
		return s.FS
	}
	return hostFS(s.Host)
}

// hostFS is [os.DirFS], but for names that are not UTF-8, which that refuses.
type hostFS string

func (h hostFS) path(name string) string { return filepath.Join(string(h), filepath.FromSlash(name)) }

func (h hostFS) Open(name string) (fs.File, error) {
	f, err := os.Open(h.path(name))
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (h hostFS) Stat(name string) (fs.FileInfo, error)  { return os.Stat(h.path(name)) }
func (h hostFS) Lstat(name string) (fs.FileInfo, error) { return os.Lstat(h.path(name)) }

func (h hostFS) ReadLink(name string) (string, error) {
	target, err := os.Readlink(h.path(name))
	return filepath.ToSlash(target), err
}

// Prepare makes a folder for results if it is absent, and finds out, before
// money is spent, whether they could be written there.
func Prepare(host string) error {
	if err := os.MkdirAll(host, 0o777); err != nil {
		return failure("cannot make", host, err)
	}
	probe, err := os.CreateTemp(host, reserved+"*")
	if err != nil {
		return failure("cannot write in", host, err)
	}
	_ = probe.Close()
	return os.Remove(probe.Name())
}
