package memfs

import (
	"math"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
)

// maxNumber leaves room for every node that a job could still make.
const maxNumber = 1 << 60

// A claim is a name whose folder may not have been read yet.
type claim struct {
	node   *Node
	parent uint64
	text   string
}

// Load reads a saved tree. It returns nil if r fails.
func Load(r *flat.Reader) *Tree {
	t := &Tree{next: rootNumber}
	var claims []claim
	for r.Err() == nil {
		n := &Node{saved: placement{head: r.At(), current: true}}
		if n.number = r.Uint(maxNumber); n.number == 0 {
			break
		}
		if n.number < t.next {
			r.Fail("the files are out of order")
		}
		claims = t.readNode(r, n, claims)
		t.nodes.add(n)
		t.next = n.number + 1
	}
	next := r.Uint(maxNumber)
	if t.root = t.nodes.get(rootNumber); t.root == nil || t.root.kind != Folder || next < t.next {
		r.Fail("the files have no root, or are wrongly counted")
	}
	t.next = next
	for _, c := range claims {
		t.grant(r, c)
	}
	if t.checkShape(r); r.Err() != nil {
		return nil
	}
	return t
}

// LoadImage reads a saved tree that nothing will change.
func LoadImage(r *flat.Reader) *Tree {
	t := Load(r)
	if t != nil {
		for n := range t.nodes.all() {
			n.inImage, n.flags = true, ReadOnly
		}
	}
	return t
}

func (t *Tree) readNode(r *flat.Reader, n *Node, claims []claim) []claim {
	n.kind, n.flags = Kind(r.Uint(uint64(Null))), Flags(r.Uint(uint64(allFlags)))
	n.times = Times{Epoch + r.Uint(math.MaxUint64), Epoch + r.Uint(math.MaxUint64), Epoch + r.Uint(math.MaxUint64)}
	maxNames, maxSize := MaxLinks, 0
	switch n.kind {
	case File:
		maxSize = MaxBytes
	case Symlink:
		maxSize = MaxPath
	case Folder:
		maxNames = 1
	}
	names := r.Int(maxNames)
	for range names {
		claims = append(claims, claim{n, r.Uint(maxNumber), string(r.Bytes(MaxName))})
	}
	size, weight := r.Int(maxSize), int64(max(1, names))
	if t.room(weight, weight*int64(size)) != errno.OK {
		r.Fail("the files are over the limit of %d MiB, or of %d names", MaxBytes>>20, MaxEntries)
	}
	t.entries, t.bytes = t.entries+weight, t.bytes+weight*int64(size)
	n.saved.content = r.At()
	if r.Has(size) {
		n.content.fill(size, r.Take, r.Shares())
	}
	if n.kind == Symlink && checkPath(n.Target()) != errno.OK {
		r.Fail("a symbolic link has no valid target")
	}
	n.content.kept = n.content.size
	return claims
}

func (t *Tree) grant(r *flat.Reader, c claim) {
	if r.Err() != nil {
		return
	}
	n, added := c.node, name{t.nodes.get(c.parent), c.text}
	switch {
	case added.parent == nil || added.parent.kind != Folder || n.isRoot():
		r.Fail("%q is in no folder", c.text)
	case !ValidName(c.text):
		r.Fail("%q cannot be a file's name", c.text)
	case added.parent.entries.get(c.text) != nil:
		r.Fail("two files are named %q", c.text)
	case len(n.names) > 0 && compareNames(n.names[len(n.names)-1], added) > 0:
		r.Fail("the names of %q are out of order", c.text)
	default:
		n.names = append(n.names, added)
		added.parent.entries.add(Entry{c.text, n})
	}
}

// checkShape sees that every name can be reached from the root, within the
// depth. That leaves out circles, and entries of a folder that was removed.
func (t *Tree) checkShape(r *flat.Reader) {
	if r.Err() != nil {
		return
	}
	names := 0
	for n := range t.nodes.all() {
		names += len(n.names)
	}
	if reachable(t.root, 0) != names {
		r.Fail("some files lie outside the root, or more than %d folders deep", MaxDepth)
	}
}

func reachable(folder *Node, depth int) (names int) {
	for e := range folder.entries.all() {
		if e.Node.kind != Folder {
			names++
		} else if depth < MaxDepth {
			names += 1 + reachable(e.Node, depth+1)
		}
	}
	return names
}
