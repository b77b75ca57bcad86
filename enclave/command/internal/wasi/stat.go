package wasi

import (
	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

const filestatSize = 64

var filetypes = [...]uint8{memfs.Null: 2, memfs.Folder: 3, memfs.File: 4, memfs.Symlink: 7}

// filetype is "unknown" for a stream, as for a pipe, so that it is no terminal.
func filetype(n *memfs.Node) uint8 {
	if n == nil {
		return 0
	}
	return filetypes[n.Kind()]
}

func putFilestat(stat []byte, n *memfs.Node) {
	const device = 1
	times := n.Times()
	for i, v := range [...]uint64{
		device, n.ID(), uint64(filetype(n)), uint64(n.Links()), uint64(n.Size()), times.Access, times.Modify, times.Change,
	} {
		le.PutUint64(stat[8*i:], v)
	}
}

func fdFilestatGet(c *call) errno.Errno {
	d, e := c.descriptor(0, rightStat)
	if e != errno.OK {
		return e
	}
	if stat := c.out(1, filestatSize); d.node != nil {
		putFilestat(stat, d.node)
	} else {
		clear(stat)
		le.PutUint64(stat[8:], uint64(d.stream)) // so that the two are not the same file
	}
	return errno.OK
}

func pathFilestatGet(c *call) errno.Errno {
	n, e := c.find(0, rightPathStat, 2, c.follows(1))
	if e == errno.OK {
		putFilestat(c.out(4, filestatSize), n)
	}
	return e
}

func fdFilestatSetTimes(c *call) errno.Errno {
	d, e := c.descriptor(0, rightSetTimes)
	if e != errno.OK {
		return e
	}
	return c.setTimes(d.node, c.args[1], c.args[2], c.args[3])
}

func pathFilestatSetTimes(c *call) errno.Errno {
	n, e := c.find(0, rightPathSetTimes, 2, c.follows(1))
	if e != errno.OK {
		return e
	}
	return c.setTimes(n, c.args[4], c.args[5], c.args[6])
}

// setTimes has two bits of flags for each time: set it as given, or to now.
func (c *call) setTimes(n *memfs.Node, access, modify, flags uint64) errno.Errno {
	accessChoice, modifyChoice := flags&3, flags>>2
	if accessChoice > 2 || modifyChoice > 2 {
		return errno.Inval
	}
	access = [...]uint64{n.Times().Access, access, c.tree.Now}[accessChoice]
	modify = [...]uint64{n.Times().Modify, modify, c.tree.Now}[modifyChoice]
	return c.tree.SetTimes(n, access, modify)
}
