package wasi

import (
	"strings"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

type openFlags uint64

const (
	openCreate openFlags = 1 << iota
	openFolder
	openExclusive
	openTruncate
	allOpenFlags = 1<<iota - 1
)

func (f openFlags) has(all openFlags) bool { return f&all == all }

func pathOpen(c *call) errno.Errno {
	how, asked, flags, result := openFlags(c.args[4]), rights(c.args[5]), c.args[7], c.out(8, 4)
	need := rightOpen
	if how.has(openCreate) {
		need |= rightCreateFile
	}
	if how.has(openTruncate) {
		need |= rightPathSetSize
	}
	base, e := c.descriptor(0, need)
	fd := c.lowestFree()
	switch {
	case e != errno.OK:
		return e
	case how > allOpenFlags || flags > allFlags || how.has(openCreate|openFolder):
		return errno.Inval
	case asked&(rightRead|rightWrite)&^base.inheriting != 0:
		return errno.NotCapable
	case fd == MaxDescriptors:
		return errno.MFile
	}
	n, e := c.findOrCreate(base.node, c.path(2), how)
	if e == errno.OK {
		e = c.admit(n, how, asked&rightWrite != 0)
	}
	if e != errno.OK {
		return e
	}
	d := &descriptor{node: n, rights: granted(n, asked) & base.inheriting, flags: uint16(flags)}
	if d.isFolder() {
		d.inheriting = base.inheriting
	}
	if fd == len(c.descriptors) {
		c.descriptors = append(c.descriptors, nil)
	}
	c.descriptors[fd] = d
	c.tree.Hold(n)
	c.cost += uint64(fd)
	le.PutUint32(result, uint32(fd))
	return errno.OK
}

func (c *call) findOrCreate(base *memfs.Node, path string, how openFlags) (*memfs.Node, errno.Errno) {
	if !how.has(openCreate) {
		return c.tree.Find(base, path, c.follows(1))
	}
	p, e := c.tree.Resolve(base, path, c.follows(1) && !how.has(openExclusive))
	switch {
	case e != errno.OK:
		return nil, e
	case strings.HasSuffix(path, "/"):
		return nil, errno.IsDir
	case p.Node != nil && !how.has(openExclusive):
		return p.Node, errno.OK
	}
	return c.tree.Create(p, memfs.File)
}

// admit checks that a node can be opened so, and truncates it if that is asked.
func (c *call) admit(n *memfs.Node, how openFlags, writes bool) errno.Errno {
	isFolder := n.Kind() == memfs.Folder
	switch {
	case how.has(openFolder) && !isFolder:
		return errno.NotDir
	case n.Kind() == memfs.Symlink:
		return errno.Loop
	case isFolder && (writes || how&(openCreate|openTruncate) != 0):
		return errno.IsDir
	case writes && n.Is(memfs.ReadOnly):
		return errno.ROFS
	case how.has(openTruncate):
		return c.tree.Resize(n, 0)
	}
	return errno.OK
}
