package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/airtnt/airtnt/enclave/command"
)

// Leaving the home out would not keep a forged state from adding settings to it.
var errHome = errors.New("holds your wallet and settings, so a command may not change the folder around it: choose another")

// A Set is a command's folders, listed but not yet read.
type Set struct {
	Dirs  []command.Folder
	Out   *command.Folder
	Notes []string // what was left out, and why; safe to print
}

// Read lists the folders that a command may read, and the one that it may
// change. That one may be nil, or not yet exist.
func Read(dirs []Source, out *Source) (Set, error) {
	l := newLister(dirs)
	if out != nil {
		l.mounts[command.GuestPath(out.Guest)] = *out
	}
	set, err := l.listAll(dirs)
	if err == nil && out != nil {
		l.bytes, l.count, l.writable = 0, 0, true
		set.Out = &command.Folder{Guest: out.Guest}
		if _, absent := os.Stat(out.Host); out.FS != nil || !errors.Is(absent, fs.ErrNotExist) {
			*set.Out, err = l.list(*out)
		}
	}
	set.Notes = l.notes.all()
	return set, err
}

// ReadForItems is Read for a job of many items, each with folders of its own.
func ReadForItems(dirs []Source) (Set, error) {
	l := newLister(dirs)
	l.mounts["/out"], l.mounts["/item"] = Source{}, Source{}
	set, err := l.listAll(dirs)
	set.Notes = l.notes.all()
	return set, err
}

type lister struct {
	mounts       map[string]Source // by guest path
	bytes, count int64             // so far, so that a huge folder is refused early
	writable     bool              // the folder being listed comes back
	notes        notes

	source Source
	except fs.FileInfo
	files  []command.File
}

func newLister(dirs []Source) *lister {
	l := &lister{mounts: map[string]Source{}}
	for _, dir := range dirs {
		l.mounts[command.GuestPath(dir.Guest)] = dir
	}
	return l
}

func (l *lister) listAll(dirs []Source) (set Set, err error) {
	set.Dirs = make([]command.Folder, len(dirs))
	for i, dir := range dirs {
		if set.Dirs[i], err = l.list(dir); err != nil {
			return Set{}, err
		}
	}
	return set, nil
}

func (l *lister) list(s Source) (command.Folder, error) {
	s.Host = cmp.Or(s.Host, s.Guest)
	l.source, l.files, l.except = s, nil, nil
	if info, err := os.Stat(s.Except); err == nil {
		l.except = info
	}
	switch info, err := fs.Stat(s.files(), "."); {
	case err != nil:
		return command.Folder{}, failure("cannot read the folder", s.Host, err)
	case !info.IsDir():
		return command.Folder{}, fmt.Errorf("%s is not a folder", show(s.Host))
	case os.SameFile(info, l.except):
		return command.Folder{}, fmt.Errorf("%s holds your wallet, and is never sent", show(s.Host))
	}
	open := func(name string) (io.ReadCloser, error) {
		f, err := s.files().Open(name)
		if err != nil {
			return nil, failure("cannot open", filepath.Join(s.Host, name), err)
		}
		return f, nil
	}
	err := l.walk(".", 0)
	return command.Folder{Guest: s.Guest, Files: l.files, Open: open}, err
}

func (l *lister) walk(dir string, depth int) error {
	if depth > command.MaxDepth {
		return fmt.Errorf("%s lies more than %d folders deep", show(l.host(dir)), command.MaxDepth)
	}
	entries, err := fs.ReadDir(l.source.files(), dir)
	if err != nil {
		return failure("cannot read the folder", l.host(dir), err)
	}
	for _, entry := range entries {
		f, wanted, err := l.inspect(path.Join(dir, entry.Name()), entry)
		if errors.Is(err, errHome) {
			return fmt.Errorf("%s %w", show(l.host(f.Path)), err)
		}
		if err != nil {
			return failure("cannot read", l.host(f.Path), err)
		}
		if !wanted {
			continue
		}
		l.files, l.count, l.bytes = append(l.files, f), l.count+1, l.bytes+min(f.Size, command.MaxBytes+1)
		switch {
		case l.count > command.MaxFiles:
			return fmt.Errorf("with %s, the folders are over the limit of %d files", show(l.source.Host), command.MaxFiles)
		case l.bytes > command.MaxBytes:
			return fmt.Errorf("with %s, the folders are over the limit of %d MiB", show(l.host(f.Path)), command.MaxBytes>>20)
		case f.Type == fs.ModeDir:
			if err := l.walk(f.Path, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

// inspect describes an entry, or notes why it is left out.
func (l *lister) inspect(name string, entry fs.DirEntry) (f command.File, wanted bool, err error) {
	f = command.File{Path: name, Type: entry.Type()}
	guest := path.Join(command.GuestPath(l.source.Guest), name)
	if over, hidden := l.mounts[guest]; hidden {
		if over.Host != l.host(name) {
			l.notes.add(l.host(name), "is left out: another folder is at %s", guest)
		}
		return f, false, nil
	}
	info, err := entry.Info()
	switch {
	case err != nil:
		return f, false, err
	case os.SameFile(info, l.except) && l.writable:
		return f, false, errHome
	case os.SameFile(info, l.except):
		l.notes.add(l.host(name), "is left out: it holds your wallet")
		return f, false, nil
	case f.Type == 0:
		f.Size = info.Size()
	case f.Type == fs.ModeSymlink:
		if f.Target, err = fs.ReadLink(l.source.files(), name); err != nil {
			return f, false, err
		}
		if to := path.Join(path.Dir(name), f.Target); isAbsolute(f.Target) || strings.HasPrefix(to+"/", "../") {
			l.notes.add(l.host(name), "is left out: it is a link to %s, which is absolute or outside the folder", f.Target)
			return f, false, nil
		}
	case f.Type != fs.ModeDir:
		l.notes.add(l.host(name), "is left out: it is a device, a pipe or a socket")
		return f, false, nil
	}
	return f, true, nil
}

func (l *lister) host(name string) string { return filepath.Join(l.source.Host, name) }

func isAbsolute(target string) bool { return path.IsAbs(target) || filepath.VolumeName(target) != "" }
