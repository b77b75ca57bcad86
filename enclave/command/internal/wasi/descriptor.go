package wasi

import (
	"slices"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

const (
	flagAppend = 1
	allFlags   = 1<<5 - 1 // the others ask for syncing or not blocking, which always holds
)

// rootName is the name of the preopened folder.
const rootName = "/"

// A descriptor is open on a node, or else on a stream.
type descriptor struct {
	node               *memfs.Node
	stream             Stream
	rights, inheriting rights
	flags              uint16
	preopened          bool

	offset int64  // in a file; in a folder, the entries that have been listed
	listed string // in a folder, the last of those
}

func (d *descriptor) isFolder() bool { return d.node != nil && d.node.Kind() == memfs.Folder }

// descriptor returns the one that argument i names, if it has the rights.
func (c *call) descriptor(i int, need rights) (*descriptor, errno.Errno) {
	return c.lookUp(c.args[i], need)
}

func (s *System) lookUp(fd uint64, need rights) (*descriptor, errno.Errno) {
	if fd >= uint64(len(s.descriptors)) || s.descriptors[fd] == nil {
		return nil, errno.BadF
	}
	d := s.descriptors[fd]
	switch missing := need &^ d.rights; {
	case missing == 0:
		return d, errno.OK
	case d.isFolder() && missing&^folderRights != 0:
		return nil, errno.IsDir
	case !d.isFolder() && missing&^fileRights != 0:
		return nil, errno.NotDir
	case d.node == nil && missing&(rightSeek|rightTell) != 0:
		return nil, errno.SPipe
	case missing&(rightRead|writeRights) != 0:
		return nil, errno.BadF
	}
	return nil, errno.NotCapable
}

// lowestFree returns the number of the next descriptor, which may be past the limit.
func (s *System) lowestFree() int {
	if fd := slices.Index(s.descriptors, nil); fd >= 0 {
		return fd
	}
	return len(s.descriptors)
}

func (s *System) drop(fd int) {
	if n := s.descriptors[fd].node; n != nil {
		s.tree.Release(n)
	}
	s.descriptors[fd] = nil
	for len(s.descriptors) > 0 && s.descriptors[len(s.descriptors)-1] == nil {
		s.descriptors = s.descriptors[:len(s.descriptors)-1]
	}
}

func fdClose(c *call) errno.Errno {
	_, e := c.descriptor(0, 0)
	if e == errno.OK {
		c.drop(int(c.args[0]))
	}
	return e
}

func fdRenumber(c *call) errno.Errno {
	from, to := c.args[0], c.args[1]
	for _, fd := range []uint64{from, to} {
		if _, e := c.lookUp(fd, 0); e != errno.OK {
			return e
		}
	}
	if from != to {
		c.descriptors[from], c.descriptors[to] = c.descriptors[to], c.descriptors[from]
		c.drop(int(from))
	}
	return errno.OK
}

func fdFdstatGet(c *call) errno.Errno {
	d, e := c.descriptor(0, 0)
	if e != errno.OK {
		return e
	}
	stat := c.out(1, 24)
	le.PutUint64(stat, uint64(filetype(d.node))|uint64(d.flags)<<16)
	le.PutUint64(stat[8:], uint64(d.rights))
	le.PutUint64(stat[16:], uint64(d.inheriting))
	return errno.OK
}

func fdFdstatSetFlags(c *call) errno.Errno {
	d, e := c.descriptor(0, rightSetFlags)
	if e != errno.OK {
		return e
	}
	if c.args[1] > allFlags {
		return errno.Inval
	}
	d.flags = uint16(c.args[1])
	return errno.OK
}

func fdFdstatSetRights(c *call) errno.Errno {
	d, e := c.descriptor(0, 0)
	if e != errno.OK {
		return e
	}
	base, inheriting := rights(c.args[1]), rights(c.args[2])
	if base&^d.rights != 0 || inheriting&^d.inheriting != 0 {
		return errno.NotCapable
	}
	d.rights, d.inheriting = base, inheriting
	return errno.OK
}

func (c *call) isPreopened() bool {
	d, e := c.descriptor(0, 0)
	return e == errno.OK && d.preopened
}

func fdPrestatGet(c *call) errno.Errno {
	if !c.isPreopened() {
		return errno.BadF
	}
	le.PutUint64(c.out(1, 8), uint64(len(rootName))<<32)
	return errno.OK
}

func fdPrestatDirName(c *call) errno.Errno {
	if !c.isPreopened() {
		return errno.BadF
	}
	if copy(c.span(1), rootName) < len(rootName) {
		return errno.NameTooLong
	}
	return errno.OK
}
