package memfs

import (
	"strings"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
)

// A Place is where a path leads.
type Place struct {
	Node *Node // nil if nothing is there yet

	parent *Node  // nil if the path ends in "." or "..", which name no entry
	name   string // in parent
	slash  bool   // the path ends in one, and so must be a folder's
}

// Resolve walks a path from the folder base, which it may not leave; but the
// root is its own parent. follow says whether a link at the path's end is
// followed, as all others are.
func (t *Tree) Resolve(base *Node, path string, follow bool) (Place, errno.Errno) {
	if e := checkPath(path); e != errno.OK {
		return Place{}, e
	}
	return t.walk(base, path, follow)
}

// Lookup returns the node at a path of any length, which may not leave base even
// if that is the root. Any number of lookups may run at once.
func Lookup(base *Node, path string, follow bool) (*Node, errno.Errno) {
	p, e := new(Tree).walk(base, path, follow)
	if e == errno.OK {
		e = p.exists()
	}
	return p.Node, e
}

func (t *Tree) walk(base *Node, path string, follow bool) (Place, errno.Errno) {
	above := make([]*Node, 0, 16) // the folders that ".." goes back to
	dir, follows := base, 0
	for {
		t.Steps++
		part, rest, slash := strings.Cut(path, "/")
		path = strings.TrimLeft(rest, "/")
		last := path == ""
		switch {
		case len(part) > MaxName:
			return Place{}, errno.NameTooLong
		case part == ".." && len(above) > 0:
			dir, above = above[len(above)-1], above[:len(above)-1]
		case part == ".." && dir != t.root:
			return Place{}, errno.Perm
		case part != ".." && part != ".":
			n := dir.Child(part)
			switch {
			case n != nil && n.kind == Symlink && (follow || !last):
				if follows++; follows > maxFollows {
					return Place{}, errno.Loop
				}
				if slash {
					path = "/" + path
				}
				path = n.Target() + path
				t.Steps += uint64(len(path)) / MaxName
				continue
			case last:
				return Place{Node: n, parent: dir, name: part, slash: slash}, errno.OK
			case n == nil:
				return Place{}, errno.NoEnt
			case n.kind != Folder:
				return Place{}, errno.NotDir
			}
			dir, above = n, append(above, dir)
		}
		if last {
			return Place{Node: dir}, errno.OK
		}
	}
}

// Find returns the node at a path. A slash at the end follows a link there too.
func (t *Tree) Find(base *Node, path string, follow bool) (*Node, errno.Errno) {
	p, e := t.Resolve(base, path, follow || strings.HasSuffix(path, "/"))
	if e == errno.OK {
		e = p.exists()
	}
	return p.Node, e
}

func (p Place) exists() errno.Errno {
	switch {
	case p.Node == nil:
		return errno.NoEnt
	case p.slash && p.Node.kind != Folder:
		return errno.NotDir
	}
	return errno.OK
}

// checkPath admits a path, or a link's target. WASI has no absolute ones.
func checkPath(path string) errno.Errno {
	switch {
	case path == "":
		return errno.NoEnt
	case len(path) > MaxPath:
		return errno.NameTooLong
	case strings.IndexByte(path, 0) >= 0:
		return errno.Inval
	case path[0] == '/':
		return errno.Perm
	}
	return errno.OK
}

// ValidName reports whether an entry can have the name.
func ValidName(name string) bool {
	return name != "" && name != "." && name != ".." && len(name) <= MaxName && !strings.ContainsAny(name, "/\x00")
}
