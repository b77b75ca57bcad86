package node

import (
	"cmp"
	"embed"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node/internal/folder"
	"github.com/airtnt/airtnt/node/internal/store"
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

// leaveOutHome drops the items that a search of folders found in the home,
// whose wallet no executor must see. What was named inside the home stays.
func (p *plan) leaveOutHome(given []string) error {
	home, err := os.Stat(p.home)
	if err != nil {
		return nil //nolint:nilerr // there is none
	}
	roots, isHome := map[string]bool{}, map[string]bool{}
	for _, path := range given {
		if abs, err := filepath.Abs(path); err == nil {
			roots[abs] = true
		}
	}
	p.items = slices.DeleteFunc(p.items, func(item store.Item) bool {
		for dir := item.Path; !item.Held && !roots[dir] && dir != filepath.Dir(dir); {
			dir = filepath.Dir(dir)
			if _, known := isHome[dir]; !known {
				info, err := os.Stat(dir)
				isHome[dir] = err == nil && os.SameFile(info, home)
			}
			if isHome[dir] {
				return true
			}
		}
		return false
	})
	if left := uint64(len(p.items)); left == 0 {
		return badInput("no input files were found, but for those in %s, which holds your wallet", p.home)
	} else if left < p.Cycles {
		p.Cycles, p.notices = left, append(p.notices, text.Plain(p.home)+" is left out: it holds your wallet")
	}
	return nil
}
