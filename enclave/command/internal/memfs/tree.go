package memfs

import (
	"cmp"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
)

const rootNumber = 1

// changeSteps is what adding or removing a name counts as, in names looked at.
const changeSteps = 10

// A Tree is a file system. It is not safe for concurrent use, but an image may
// be shared by any number of trees.
type Tree struct {
	// Now is the time that changes are stamped with.
	Now uint64
	// Steps counts the names that were looked at. The caller charges for them,
	// and resets it.
	Steps uint64
	// Afford, if set, is asked before so many bytes are written. A refusal is the
	// host's own, so whoever gives it must not let the guest go on.
	Afford func(bytes int) bool

	root    *Node
	image   *Tree // may be nil
	nodes   table
	next    uint64 // the number of the next node
	bytes   int64  // toward MaxBytes
	entries int64  // toward MaxEntries
	unsaved int64
}

// New returns a tree with only its root.
func New(now uint64) *Tree {
	t := &Tree{Now: now, next: rootNumber}
	t.root = t.newNode(Folder)
	return t
}

// Root returns the folder that holds all else.
func (t *Tree) Root() *Node { return t.root }

// Node returns the node with the given ID, or nil.
func (t *Tree) Node(id uint64) *Node {
	if id&1 == 0 {
		return t.nodes.get(id >> 1)
	}
	if t.image == nil {
		return nil
	}
	return t.image.nodes.get(id >> 1)
}

// Show lets an image show through the tree's pinned folders.
func (t *Tree) Show(image *Tree) {
	t.image = image
	show(t.root, image.root)
}

func show(own, lower *Node) {
	own.lower = lower
	for e := range own.entries.all() {
		if below := lower.Child(e.Name); e.Node.kind == Folder && e.Node.Is(Pinned) && below != nil && below.kind == Folder {
			show(e.Node, below)
		}
	}
}

// Mark adds flags to a node. It is for whoever builds the tree.
func (t *Tree) Mark(n *Node, flags Flags) {
	n.flags |= flags
	t.touch(n)
}

// Nameless returns a new, empty file that is in no folder, and holds it.
func (t *Tree) Nameless() *Node {
	n := t.newNode(File)
	n.holds++
	return n
}

// Hold keeps a node from going when its last name does.
func (t *Tree) Hold(n *Node) {
	if !n.inImage {
		n.holds++
	}
}

// Release undoes [Tree.Hold].
func (t *Tree) Release(n *Node) {
	if !n.inImage {
		n.holds--
		t.collect(n)
	}
}

// Wipe clears every file's content. The tree must not be used again.
func (t *Tree) Wipe() {
	for n := range t.nodes.all() {
		n.content.resize(0)
	}
}

func (t *Tree) newNode(kind Kind) *Node {
	n := &Node{number: t.next, kind: kind, times: Times{t.Now, t.Now, t.Now}}
	t.next++
	t.nodes.add(n)
	t.count(n, 1)
	t.unsaved += 64
	return n
}

// collect drops a node that nothing leads to.
func (t *Tree) collect(n *Node) {
	if len(n.names) == 0 && n.holds == 0 && !n.isRoot() {
		t.count(n, -1)
		n.content.resize(0)
		t.nodes.remove(n)
	}
}

// count adds a node to the tree's totals, or with -1 takes it out.
func (t *Tree) count(n *Node, sign int64) {
	t.bytes += sign * n.weight() * n.content.size
	t.entries += sign * n.weight()
}

func (t *Tree) room(entries, bytes int64) errno.Errno {
	if entries > MaxEntries-t.entries || bytes > MaxBytes-t.bytes {
		return errno.NoSpc
	}
	return errno.OK
}

func (t *Tree) attach(n, parent *Node, text string) {
	t.count(n, -1)
	added := name{parent, strings.Clone(text)} // or it would keep a whole path alive
	i, _ := slices.BinarySearchFunc(n.names, added, compareNames)
	n.names = slices.Insert(n.names, i, added)
	parent.entries.add(Entry{added.text, n})
	t.count(n, 1)
	t.changed(n)
	t.modified(parent)
	t.Steps += changeSteps
}

// detach takes a name from a node. The caller collects the node, or names it again.
func (t *Tree) detach(n, parent *Node, text string) {
	t.count(n, -1)
	i, _ := slices.BinarySearchFunc(n.names, name{parent, text}, compareNames)
	n.names = shrink(slices.Delete(n.names, i, i+1))
	parent.entries.remove(text)
	t.count(n, 1)
	t.changed(n)
	t.modified(parent)
	t.Steps += changeSteps
}

func compareNames(a, b name) int {
	return cmp.Or(cmp.Compare(a.parent.number, b.parent.number), strings.Compare(a.text, b.text))
}

func (t *Tree) changed(n *Node) {
	n.times.Change = t.Now
	t.touch(n)
}

func (t *Tree) modified(n *Node) {
	n.times.Modify = t.Now
	t.changed(n)
}
