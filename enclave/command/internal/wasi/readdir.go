package wasi

import (
	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

const direntSize = 24

// fdReaddir lists ".", ".." and then the entries in order. A cookie counts the
// entries before it. With the cookie at which the last call ended, listing goes
// on after that entry's name, so a guest may remove what it has seen.
func fdReaddir(c *call) errno.Errno {
	d, e := c.descriptor(0, rightReaddir)
	if e != errno.OK {
		return e
	}
	buf, cookie, count := c.span(1), c.args[3], c.out(4, 4)
	if cookie != uint64(d.offset) {
		d.offset, d.listed = 0, ""
	}
	used := 0
	for used < len(buf) {
		entry, ok := c.nextEntry(d)
		if !ok {
			break
		}
		if uint64(d.offset) >= cookie {
			var head [direntSize]byte
			le.PutUint64(head[:], uint64(d.offset)+1)
			le.PutUint64(head[8:], entry.Node.ID())
			le.PutUint64(head[16:], uint64(len(entry.Name))|uint64(filetype(entry.Node))<<32)
			end := used + direntSize + len(entry.Name)
			used += copy(buf[used:], head[:])
			if used += copy(buf[used:], entry.Name); used < end {
				break // the guest will ask for this one again
			}
		}
		if d.offset++; d.offset > 2 {
			d.listed = entry.Name
		}
	}
	le.PutUint32(count, uint32(used))
	return errno.OK
}

func (c *call) nextEntry(d *descriptor) (memfs.Entry, bool) {
	switch d.offset {
	case 0:
		return memfs.Entry{Name: ".", Node: d.node}, true
	case 1:
		return memfs.Entry{Name: "..", Node: d.node.Parent()}, true
	}
	for name := d.listed; ; {
		c.cost += fuelPerStep
		entry, ok := d.node.After(name)
		if !ok || !entry.Node.Is(memfs.Hidden) {
			return entry, ok
		}
		name = entry.Name
	}
}
