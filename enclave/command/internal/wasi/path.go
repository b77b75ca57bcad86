package wasi

import (
	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

// follows reports whether the lookup flags in argument i follow a final link.
func (c *call) follows(i int) bool { return c.args[i]&1 != 0 }

// place returns the entry that a folder and a path, given as arguments, name.
func (c *call) place(folder int, need rights, path int) (memfs.Place, errno.Errno) {
	d, e := c.descriptor(folder, need)
	if e != errno.OK {
		return memfs.Place{}, e
	}
	return c.tree.Resolve(d.node, c.path(path), false)
}

// find is place for a node that must exist.
func (c *call) find(folder int, need rights, path int, follow bool) (*memfs.Node, errno.Errno) {
	d, e := c.descriptor(folder, need)
	if e != errno.OK {
		return nil, e
	}
	return c.tree.Find(d.node, c.path(path), follow)
}

func pathCreateDirectory(c *call) errno.Errno {
	p, e := c.place(0, rightCreateFolder, 1)
	if e == errno.OK {
		_, e = c.tree.Create(p, memfs.Folder)
	}
	return e
}

func pathRemoveDirectory(c *call) errno.Errno {
	p, e := c.place(0, rightRemoveFolder, 1)
	if e != errno.OK {
		return e
	}
	return c.tree.RemoveFolder(p)
}

func pathUnlinkFile(c *call) errno.Errno {
	p, e := c.place(0, rightUnlink, 1)
	if e != errno.OK {
		return e
	}
	return c.tree.Unlink(p)
}

func pathRename(c *call) errno.Errno {
	from, e := c.place(0, rightRenameSource, 1)
	if e != errno.OK {
		return e
	}
	to, e := c.place(3, rightRenameTarget, 4)
	if e != errno.OK {
		return e
	}
	return c.tree.Rename(from, to)
}

func pathLink(c *call) errno.Errno {
	n, e := c.find(0, rightLinkSource, 2, c.follows(1))
	if e != errno.OK {
		return e
	}
	to, e := c.place(4, rightLinkTarget, 5)
	if e != errno.OK {
		return e
	}
	return c.tree.Link(n, to)
}

func pathSymlink(c *call) errno.Errno {
	p, e := c.place(2, rightSymlink, 3)
	if e != errno.OK {
		return e
	}
	return c.tree.Symlink(p, c.path(0))
}

func pathReadlink(c *call) errno.Errno {
	n, e := c.find(0, rightReadlink, 1, false)
	if e != errno.OK {
		return e
	}
	if n.Kind() != memfs.Symlink {
		return errno.Inval
	}
	c.chargeBytes(n.Size())
	le.PutUint32(c.out(5, 4), uint32(n.ReadAt(c.span(3), 0)))
	return errno.OK
}
