package memfs

import "github.com/airtnt/airtnt/enclave/command/internal/errno"

// Create makes an empty file, folder or device.
func (t *Tree) Create(p Place, kind Kind) (*Node, errno.Errno) {
	if e := p.vacant(kind); e != errno.OK {
		return nil, e
	}
	if kind == Folder && t.depth(p.parent) >= MaxDepth {
		return nil, errno.NameTooLong
	}
	if e := t.room(1, 0); e != errno.OK {
		return nil, e
	}
	n := t.newNode(kind)
	t.attach(n, p.parent, p.name)
	return n, errno.OK
}

// Symlink makes a symbolic link.
func (t *Tree) Symlink(p Place, target string) errno.Errno {
	if e := checkPath(target); e != errno.OK {
		return e
	}
	if e := t.room(1, int64(len(target))); e != errno.OK {
		return e
	}
	n, e := t.Create(p, Symlink)
	if e != errno.OK {
		return e
	}
	return t.WriteAt(n, []byte(target), 0)
}

// Link gives a node one more name.
func (t *Tree) Link(n *Node, p Place) errno.Errno {
	switch e := p.vacant(File); {
	case e != errno.OK:
		return e
	case n.kind == Folder || n.Is(ReadOnly|Pinned):
		return errno.Perm
	case len(n.names) >= MaxLinks:
		return errno.MLink
	}
	if e := t.room(1, n.Size()); e != errno.OK {
		return e
	}
	t.attach(n, p.parent, p.name)
	return errno.OK
}

// Unlink removes a name of anything but a folder.
func (t *Tree) Unlink(p Place) errno.Errno {
	if p.Node != nil && p.Node.kind == Folder {
		return errno.IsDir
	}
	return t.remove(p)
}

// RemoveFolder removes an empty folder.
func (t *Tree) RemoveFolder(p Place) errno.Errno {
	if p.Node != nil && p.Node.kind != Folder {
		return errno.NotDir
	}
	return t.remove(p)
}

func (t *Tree) remove(p Place) errno.Errno {
	if e := p.movable(); e != errno.OK {
		return e
	}
	if !p.Node.entries.empty() {
		return errno.NotEmpty
	}
	t.detach(p.Node, p.parent, p.name)
	t.collect(p.Node)
	return errno.OK
}

// Rename moves a name, and replaces what was at its new place.
func (t *Tree) Rename(from, to Place) errno.Errno {
	if e := from.movable(); e != errno.OK {
		return e
	}
	n := from.Node
	switch {
	case to.parent == nil:
		return errno.Busy
	case to.slash && n.kind != Folder:
		return errno.NotDir
	case to.Node == n:
		return errno.OK
	}
	e := to.parent.open()
	if e == errno.OK && n.kind == Folder {
		e = t.fits(n, to.parent)
	}
	switch {
	case e != errno.OK || to.Node == nil:
	case n.kind == Folder:
		e = t.RemoveFolder(to)
	default:
		e = t.Unlink(to)
	}
	if e == errno.OK {
		t.detach(n, from.parent, from.name)
		t.attach(n, to.parent, to.name)
	}
	return e
}

// fits checks that a folder would neither hold itself nor reach too deep.
func (t *Tree) fits(folder, parent *Node) errno.Errno {
	for above := parent; !above.isRoot(); above = above.Parent() {
		if above == folder {
			return errno.Inval
		}
	}
	if depth := t.depth(parent) + 1; depth > t.depth(folder) && depth+t.height(folder) > MaxDepth {
		return errno.NameTooLong
	}
	return errno.OK
}

func (t *Tree) depth(folder *Node) int {
	depth := folder.depth()
	t.Steps += uint64(depth)
	return depth
}

func (t *Tree) height(folder *Node) (height int) {
	for e := range folder.entries.all() {
		if t.Steps++; e.Node.kind == Folder {
			height = max(height, 1+t.height(e.Node))
		}
	}
	return height
}

// vacant checks that something of the kind can be put at p.
func (p Place) vacant(kind Kind) errno.Errno {
	switch {
	case p.Node != nil:
		return errno.Exist
	case p.slash && kind != Folder:
		return errno.NoEnt
	}
	return p.parent.open()
}

// movable checks that the name at p can be taken away.
func (p Place) movable() errno.Errno {
	switch e := p.exists(); {
	case e != errno.OK:
		return e
	case p.parent == nil:
		return errno.Inval
	case p.parent.Is(ReadOnly) || p.Node.inImage:
		return errno.ROFS
	case p.Node.Is(Pinned):
		return errno.Busy
	}
	return errno.OK
}

// open checks that a folder takes new entries.
func (n *Node) open() errno.Errno {
	switch {
	case n.Is(ReadOnly):
		return errno.ROFS
	case n.Links() == 0:
		return errno.NoEnt
	}
	return errno.OK
}
