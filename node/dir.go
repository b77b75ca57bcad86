package node

import (
	"cmp"
	"embed"
	"io/fs"
	"path/filepath"

	"github.com/airtnt/airtnt/node/internal/folder"
)

// A Dir is a folder that a command sees.
type Dir struct {
	Host  string // its path on this machine
	FS    fs.FS  // if set, it is read in Host's place
	Guest string // its path inside the command; by default, Host
}

// ParseDir reads HOST or HOST::GUEST.
func ParseDir(s string) (Dir, error) {
	source, err := folder.Parse(s)
	return Dir{Host: source.Host, Guest: source.Guest}, err
}

func (d Dir) source(home string) (s folder.Source, err error) {
	s = folder.Source{Host: d.Host, FS: d.FS, Guest: cmp.Or(d.Guest, filepath.ToSlash(d.Host)), Except: home}
	if d.Host != "" {
		s.Host, err = filepath.Abs(d.Host)
	} else if d.FS == nil {
		s.FS = embed.FS{} // an empty folder
	}
	return s, err
}

func sources(dirs []Dir, home string) (all []folder.Source, err error) {
	all = make([]folder.Source, len(dirs))
	for i := 0; err == nil && i < len(dirs); i++ {
		all[i], err = dirs[i].source(home)
	}
	return all, err
}
