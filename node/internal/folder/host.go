package folder

import (
	"errors"
	"io/fs"
	"path"
	"strings"
	"syscall"
)

// maxAsides bounds the search for a free name.
const maxAsides = 100

var errNoName = errors.New("its name is taken, and so is every other that was tried")

// A change is an entry that the command made or changed.
type change struct{ old, now entry }

func (v visit) guestPath(name string) string { return path.Join(v.guest, name) }

// look returns what the host has under a name. A folder has no digest.
func (v visit) look(name string) (version, fs.FileInfo, error) {
	info, err := v.dir.Lstat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return version{}, nil, nil
	case err != nil:
		return version{}, nil, err
	case info.IsDir():
		return version{kind: directory}, info, nil
	case info.Mode().Type() == fs.ModeSymlink:
		target, err := v.dir.Readlink(name)
		have, _ := versionOf(symlink, strings.NewReader(target))
		return have, info, err
	case !info.Mode().IsRegular():
		return version{kind: special}, info, nil
	}
	f, err := v.dir.Open(name)
	if err != nil {
		return version{}, nil, err
	}
	defer f.Close()
	have, err := versionOf(regular, f)
	return have, info, err
}

// choose returns the first name for an entry under which nothing of the user's
// would be lost. have is absent if the entry must be written there, and its kind
// if it is there already.
func (v visit) choose(c change) (name string, have kind, err error) {
	own := c.now.name
	if c.old.kind == absent { // a name that was sent is the user's own choice
		own = tame(own)
	}
	name = own
	for try := 1; try <= maxAsides; try++ {
		found, info, err := v.look(name)
		switch {
		case err != nil || found.kind == absent:
			return name, absent, err
		case found == c.now.version || found.kind == directory && c.now.kind == directory:
			return name, found.kind, nil
		case name != own || found.kind == directory || c.now.kind == directory:
		case found == c.old.version || found.kind != special && info.ModTime().Before(v.since):
			return name, absent, nil
		}
		name = aside(own, c.now.version, try)
	}
	return "", absent, errNoName
}

// tell notes an entry that did not get its own name.
func (v visit) tell(c change, name string) {
	switch own := c.now.name; {
	case name == own:
	case c.old.kind == absent && tame(own) != own:
		v.notes.add(v.path(own), "is not a safe name here, and was written as %s", name)
	default:
		v.notes.add(v.path(own), "is kept: it is not what was sent. The command's version is %s", name)
	}
}

// sync makes the folder's entries survive a loss of power, where its file system can.
func (v visit) sync() error {
	f, err := v.dir.Open(".")
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

// isNotEmpty knows removing's error for a folder with entries, which every
// system's ENOTEMPTY reports as this.
func isNotEmpty(err error) bool { return errors.Is(err, fs.ErrExist) }
