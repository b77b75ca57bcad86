// Package mount lays out the folders that a command starts with.
package mount

import (
	"fmt"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

// A Point is something mounted.
type Point struct {
	Path  string // from the root, which is "", with no slash at either end
	Kind  memfs.Kind
	Flags memfs.Flags // ReadOnly and Hidden
}

// Tree returns a tree that has the points, and the folders that lead to them.
// Those are as writable as what they lie in, and a root that is no point is not.
func Tree(points []Point) (*memfs.Tree, error) {
	points = slices.SortedFunc(slices.Values(points), func(a, b Point) int { return strings.Compare(a.Path, b.Path) })
	t := memfs.New(memfs.Epoch)
	nodes := make([]*memfs.Node, len(points))
	for i, p := range points {
		if i > 0 && p.Path == points[i-1].Path {
			return nil, fmt.Errorf("two folders are both at %q", "/"+p.Path)
		}
		var e errno.Errno
		if nodes[i], e = Make(t, t.Root(), p.Path, p.Kind); e != errno.OK {
			return nil, fmt.Errorf("nothing can be mounted at %q: %s", "/"+p.Path, e)
		}
	}
	if len(points) == 0 || points[0].Path != "" {
		t.Mark(t.Root(), memfs.ReadOnly|memfs.Pinned)
	}
	for i, p := range points {
		t.Mark(nodes[i], p.Flags|memfs.Pinned|memfs.Mount)
		pin(t, nodes[i].Parent())
	}
	return t, nil
}

func pin(t *memfs.Tree, folder *memfs.Node) {
	if folder.Is(memfs.Pinned) {
		return
	}
	pin(t, folder.Parent())
	if t.Mark(folder, memfs.Pinned); folder.Parent().Is(memfs.ReadOnly) {
		t.Mark(folder, memfs.ReadOnly)
	}
}

// Make creates a node beneath base, with the folders on its way. A folder may be
// there already. It follows no link.
func Make(t *memfs.Tree, base *memfs.Node, path string, kind memfs.Kind) (*memfs.Node, errno.Errno) {
	if path == "" && kind == memfs.Folder {
		return base, errno.OK
	}
	p, e := Place(t, base, path)
	switch {
	case e != errno.OK:
		return nil, e
	case p.Node != nil && kind == memfs.Folder && p.Node.Kind() == kind:
		return p.Node, errno.OK
	}
	return t.Create(p, kind)
}

// Place is Make without its last step.
func Place(t *memfs.Tree, base *memfs.Node, path string) (memfs.Place, errno.Errno) {
	for {
		name, rest, more := strings.Cut(path, "/")
		if len(name) <= memfs.MaxName && !memfs.ValidName(name) {
			return memfs.Place{}, errno.Inval
		}
		p, e := t.Resolve(base, name, false)
		if e != errno.OK || !more {
			return p, e
		}
		if base, path = p.Node, rest; base == nil {
			base, e = t.Create(p, memfs.Folder)
		} else if base.Kind() != memfs.Folder || base.Is(memfs.Mount) {
			e = errno.NotDir
		}
		if e != errno.OK {
			return memfs.Place{}, e
		}
	}
}
