package wasi

import (
	"io"
	"math"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

func fdRead(c *call) errno.Errno {
	d, e := c.descriptor(0, rightRead)
	if e != errno.OK {
		return e
	}
	return c.read(d, &d.offset, c.out(3, 4))
}

func fdPread(c *call) errno.Errno {
	d, e := c.descriptor(0, rightRead|rightSeek)
	if e != errno.OK {
		return e
	}
	offset := int64(c.args[3])
	return c.read(d, &offset, c.out(4, 4))
}

func (c *call) read(d *descriptor, offset *int64, count []byte) errno.Errno {
	bufs, e := c.vectors(1)
	if e != errno.OK || *offset < 0 {
		return errno.Inval
	}
	start := *offset
	for _, buf := range bufs {
		*offset += int64(d.node.ReadAt(buf, *offset))
	}
	c.chargeBytes(*offset - start)
	le.PutUint32(count, uint32(*offset-start))
	return errno.OK
}

func fdWrite(c *call) errno.Errno {
	d, e := c.descriptor(0, rightWrite)
	if e != errno.OK {
		return e
	}
	if d.node != nil && d.flags&flagAppend != 0 {
		d.offset = d.node.Size()
	}
	return c.write(d, &d.offset, c.out(3, 4))
}

func fdPwrite(c *call) errno.Errno {
	d, e := c.descriptor(0, rightWrite|rightSeek)
	if e != errno.OK {
		return e
	}
	offset := int64(c.args[3])
	return c.write(d, &offset, c.out(4, 4))
}

// write is short only where there is no more room: many programs never look.
func (c *call) write(d *descriptor, offset *int64, count []byte) errno.Errno {
	bufs, e := c.vectors(1)
	if e != errno.OK || *offset < 0 {
		return errno.Inval
	}
	written := 0
	for _, buf := range bufs {
		if e = c.writeOne(d, offset, buf); e != errno.OK {
			break
		}
		written += len(buf)
	}
	if written == 0 && e != errno.OK {
		return e
	}
	c.chargeBytes(int64(written))
	le.PutUint32(count, uint32(written))
	return errno.OK
}

func (c *call) writeOne(d *descriptor, offset *int64, buf []byte) errno.Errno {
	if d.node == nil {
		return c.printer.Print(d.stream, buf)
	}
	size := d.node.Size()
	e := c.tree.WriteAt(d.node, buf, *offset)
	if e == errno.OK && d.node.Kind() != memfs.Null {
		c.chargeBytes(min(*offset, d.node.Size()) - size) // the gap before it
		*offset += int64(len(buf))
	}
	return e
}

func fdSeek(c *call) errno.Errno {
	delta, whence, need := int64(c.args[1]), c.args[2], rightSeek
	if delta == 0 && whence == io.SeekCurrent {
		need = rightTell
	}
	d, e := c.descriptor(0, need)
	if e != errno.OK {
		return e
	}
	var from int64
	switch whence {
	case io.SeekStart:
	case io.SeekCurrent:
		from = d.offset
	case io.SeekEnd:
		from = d.node.Size()
	default:
		return errno.Inval
	}
	if delta < -from || delta > math.MaxInt64-from {
		return errno.Inval
	}
	le.PutUint64(c.out(3, 8), uint64(from+delta))
	d.offset = from + delta
	return errno.OK
}

func fdTell(c *call) errno.Errno {
	d, e := c.descriptor(0, rightTell)
	if e == errno.OK {
		le.PutUint64(c.out(1, 8), uint64(d.offset))
	}
	return e
}

func fdFilestatSetSize(c *call) errno.Errno {
	d, e := c.descriptor(0, rightSetSize)
	if e != errno.OK {
		return e
	}
	return c.resize(d.node, int64(c.args[1]))
}

func fdAllocate(c *call) errno.Errno {
	d, e := c.descriptor(0, rightAllocate)
	if e != errno.OK {
		return e
	}
	switch offset, size := int64(c.args[1]), int64(c.args[2]); {
	case offset < 0 || size < 0 || size > math.MaxInt64-offset:
		return errno.Inval
	case offset+size > d.node.Size():
		return c.resize(d.node, offset+size)
	}
	return errno.OK
}

func (c *call) resize(n *memfs.Node, size int64) errno.Errno {
	if size < 0 {
		return errno.Inval
	}
	before := n.Size()
	e := c.tree.Resize(n, size)
	c.chargeBytes(n.Size() - before)
	return e
}

func fdAdvise(c *call) errno.Errno {
	const lastAdvice = 5
	_, e := c.descriptor(0, rightAdvise)
	if e == errno.OK && c.args[3] > lastAdvice {
		return errno.Inval
	}
	return e
}

func fdSync(c *call) errno.Errno {
	_, e := c.descriptor(0, rightSync)
	return e
}
