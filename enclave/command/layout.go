package command

import (
	"fmt"
	"io/fs"
	"strings"

	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/mount"
)

const maxFolders = 64

// layOut returns the points of the user's folders, of ours, and of /tmp and
// /dev/null where the user's leave room for them.
func layOut(dirs []Folder, out *Folder, ours ...mount.Point) ([]mount.Point, error) {
	if len(dirs) > maxFolders {
		return nil, fmt.Errorf("%d folders are over the limit of %d", len(dirs), maxFolders)
	}
	var points []mount.Point
	mounted := map[string]*Folder{}
	add := func(f *Folder, flags memfs.Flags) {
		guest := GuestPath(f.Guest)[1:]
		points, mounted[guest] = append(points, mount.Point{Path: guest, Kind: memfs.Folder, Flags: flags}), f
	}
	for i := range dirs {
		add(&dirs[i], memfs.ReadOnly)
	}
	if out != nil {
		add(out, 0)
	}

	root, tmp := mounted[""], mount.Point{Path: "tmp", Kind: memfs.Folder}
	switch has, isFolder := root.has(tmp.Path); {
	case mounted[tmp.Path] != nil:
	case !has:
		ours = append(ours, tmp)
	case isFolder && root != out: // the user's files show through it
		points = append(points, tmp)
	}
	if has, _ := root.has("dev"); !has && mounted["dev"] == nil {
		ours = append(ours, mount.Point{Path: "dev", Kind: memfs.Folder, Flags: memfs.ReadOnly})
		points = append(points, mount.Point{Path: "dev/null", Kind: memfs.Null})
	}
	for _, p := range ours {
		if root != nil { // a command that lists "." should find the user's files alone
			p.Flags |= memfs.Hidden
		}
		points = append(points, p)
	}
	for _, p := range points {
		if len(p.Path) > memfs.MaxPath {
			return nil, fmt.Errorf("the path %.64q… is over the limit of %d bytes", p.Path, memfs.MaxPath)
		}
	}
	return points, nil
}

// has reports whether a folder, which may be nil, has an entry of the name.
func (f *Folder) has(name string) (has, isFolder bool) {
	if f == nil {
		return false, false
	}
	for _, file := range f.Files {
		if top, _, deeper := strings.Cut(file.Path, "/"); top == name {
			return true, deeper || file.Type == fs.ModeDir
		}
	}
	return false, false
}
