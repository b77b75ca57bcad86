package memfs

import (
	"io"

	"github.com/airtnt/airtnt/enclave/command/internal/flat"
)

// A saved tree is a record for each node, in order, then 0 and the next number.
// A record is a head and the node's content. Folders do not list their entries:
// each head has its node's names, so that a new file changes no more of a large
// folder than its times.

// A placement says where a node lay in the last saved state.
type placement struct {
	head, content int
	current       bool // its head has not changed since
}

var zeros [pageSize]byte

// maxHead is about the most that one name adds to a saved tree.
const maxHead = MaxName + 64

// MaxSize bounds the size of the saved tree, without looking at its nodes.
func (t *Tree) MaxSize() int64 { return t.bytes + t.entries*maxHead }

// Unsaved is about how many bytes were changed since the last save.
func (t *Tree) Unsaved() int64 { return min(t.unsaved, t.MaxSize()) }

func (t *Tree) touch(n *Node) {
	if n.saved.current {
		t.unsaved += 64
	}
	n.saved.current = false
}

func (n *Node) appendHead(b []byte) []byte {
	b = flat.AppendUint(b, n.number, uint64(n.kind), uint64(n.flags))
	b = flat.AppendUint(b, n.times.Access-Epoch, n.times.Modify-Epoch, n.times.Change-Epoch, uint64(len(n.names)))
	for _, name := range n.names {
		b = flat.AppendBytes(flat.AppendUint(b, name.parent.number), name.text)
	}
	return flat.AppendUint(b, uint64(n.content.size))
}

func (t *Tree) end() []byte { return flat.AppendUint(nil, 0, t.next) }

// Save lists the tree as part of a state.
func (t *Tree) Save(w *flat.Writer) {
	var head []byte
	for n := range t.nodes.all() {
		was := n.saved
		head = n.appendHead(head[:0])
		n.saved = placement{head: w.At, content: w.At + len(head), current: true}
		if was.current {
			w.Same(head, was.head)
		} else {
			w.New(head)
		}
		n.content.save(w, was.content)
	}
	w.New(t.end())
	t.unsaved = 0
}

// save lists the content, which the state before had at from.
func (c *content) save(w *flat.Writer, from int) {
	for i := range c.pages {
		pg, start := &c.pages[i], i*pageSize
		size := min(int(c.size)-start, pageSize)
		kept := max(0, min(int(c.kept)-start, size))
		list := func(begin, end int, same bool) {
			split := max(begin, min(end, len(pg.data)))
			for _, part := range [][]byte{pg.data[min(begin, len(pg.data)):min(split, len(pg.data))], zeros[split:end]} {
				if same {
					w.Same(part, from+start+begin)
				} else {
					w.New(part)
				}
				begin = split
			}
		}
		if written, after := min(int(pg.from), kept), min(int(pg.to), kept); written < after {
			list(0, written, true)
			list(written, after, false)
			list(after, kept, true)
		} else {
			list(0, kept, true)
		}
		if kept < size {
			list(kept, size, false)
		}
		pg.from, pg.to = 0, 0
	}
	c.kept = c.size
}

// Size returns the size of the saved tree.
func (t *Tree) Size() int {
	var head []byte
	size := len(t.end())
	for n := range t.nodes.all() {
		head = n.appendHead(head[:0])
		size += len(head) + int(n.Size())
	}
	return size
}

// Write writes what Save lists, but has content write each file's bytes. So a
// tree can be built of sizes alone, and its files be read only as they are written.
func (t *Tree) Write(w io.Writer, content func(*Node) error) error {
	var head []byte
	for n := range t.nodes.all() {
		if head = n.appendHead(head[:0]); n.kind == Symlink {
			head = append(head, n.Target()...)
		}
		if _, err := w.Write(head); err != nil {
			return err
		}
		if n.kind == File {
			if err := content(n); err != nil {
				return err
			}
		}
	}
	_, err := w.Write(t.end())
	return err
}
