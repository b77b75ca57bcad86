package memfs

import "github.com/airtnt/airtnt/enclave/command/internal/errno"

// WriteAt writes all of p to a file, or none of it. offset is not negative.
func (t *Tree) WriteAt(n *Node, p []byte, offset int64) errno.Errno {
	if len(p) == 0 || n.kind == Null {
		return errno.OK
	}
	if offset > MaxBytes {
		return errno.FBig
	}
	if t.Afford != nil && !t.Afford(len(p)) {
		return errno.NoSpc
	}
	if e := t.Resize(n, max(n.Size(), offset+int64(len(p)))); e != errno.OK {
		return e
	}
	n.content.write(p, offset)
	t.unsaved += int64(len(p))
	return errno.OK
}

// Resize cuts a file short, or adds zeros to it. size is not negative.
func (t *Tree) Resize(n *Node, size int64) errno.Errno {
	switch {
	case n.kind == Null:
		return errno.OK
	case n.Is(ReadOnly):
		return errno.ROFS
	case size > MaxBytes:
		return errno.FBig
	}
	growth := (size - n.Size()) * n.weight()
	if e := t.room(0, growth); e != errno.OK {
		return e
	}
	t.bytes += growth
	n.content.resize(size)
	t.modified(n)
	return errno.OK
}

// Lend makes an empty file read-only, with data as its content, uncopied.
func (t *Tree) Lend(n *Node, data []byte) errno.Errno {
	if e := t.room(0, int64(len(data))); e != errno.OK {
		return e
	}
	t.bytes += int64(len(data))
	n.content.fill(len(data), func(size int) (page []byte) {
		page, data = data[:size:size], data[size:]
		return page
	}, true)
	t.Mark(n, ReadOnly)
	return errno.OK
}

// SetTimes sets when a node was last read and modified.
func (t *Tree) SetTimes(n *Node, access, modify uint64) errno.Errno {
	if n.Is(ReadOnly) {
		return errno.ROFS
	}
	n.times.Access, n.times.Modify = access, modify
	t.changed(n)
	return errno.OK
}
