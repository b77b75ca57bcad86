// Package memfs is a command's file system: a tree in memory that can be saved
// as flat bytes, and that knows what has changed since it last was.
//
// A read-only image is such a tree too. It is never copied into the command's
// own: a pinned folder of the latter shows the image's folder of the same
// path through it.
//
// Nothing here depends on the host, or on when the tree was saved or loaded.
package memfs

// The limits of one tree. They are part of the state's format, since a guest
// can see them.
const (
	// MaxBytes bounds the contents of all files. A file counts once for each of
	// its names, since that is what it takes to write the tree out.
	MaxBytes = 1<<30 + 64<<20
	// MaxEntries bounds the names, and the files that are open and have none.
	MaxEntries = 250_000
	MaxName    = 255  // bytes
	MaxPath    = 4096 // bytes, in one call or one symbolic link
	MaxDepth   = 256  // folders within folders
	MaxLinks   = 1000 // names of one file
	maxFollows = 40   // symbolic links in one path
)

// A Kind says what a node is.
type Kind uint8

// The kinds of node.
const (
	File Kind = iota
	Folder
	Symlink
	Null // the device that is always empty
)

// Flags say how a node was mounted. A guest cannot change them.
type Flags uint8

// The flags of a node.
const (
	ReadOnly Flags = 1 << iota
	Pinned         // it is a mount or leads to one, and so stays where it is
	Mount          // it is no part of the folder that holds it
	Hidden         // its folder's listing leaves it out

	allFlags = ReadOnly | Pinned | Mount | Hidden
)

// Epoch is the date of every file that is sent, and a command's first date
// unless it is given another: 2000-01-01. Equal folders then give equal runs,
// wherever and whenever they were made. A node's times are saved as from it.
const Epoch = 946_684_800_000_000_000

// Times are in nanoseconds since 1970.
type Times struct{ Access, Modify, Change uint64 }

// A Node is a file, a folder, a symbolic link or a device.
type Node struct {
	number  uint64 // counts up, and is never used again
	kind    Kind
	flags   Flags
	times   Times
	inImage bool
	names   []name // in order; a folder has at most one
	holds   int    // descriptors that are open on it

	content content // of a file; a link's target
	entries listing // of a folder
	lower   *Node   // the image's folder that shows through this one

	saved placement
}

// A name is one place of a node in the tree.
type name struct {
	parent *Node
	text   string
}

// ID is the node's inode number, which no other node of the tree or its image has.
func (n *Node) ID() uint64 {
	if n.inImage {
		return n.number<<1 | 1
	}
	return n.number << 1
}

// Kind says what the node is.
func (n *Node) Kind() Kind { return n.kind }

// Is reports whether the node has one of the flags.
func (n *Node) Is(flags Flags) bool { return n.flags&flags != 0 }

// Times returns the node's times. Reading does not change them.
func (n *Node) Times() Times { return n.times }

// Size is the length of a file, or of a link's target.
func (n *Node) Size() int64 { return n.content.size }

// Links counts the node's names.
func (n *Node) Links() int {
	if n.isRoot() {
		return 1
	}
	return len(n.names)
}

// ReadAt copies content to p, and returns how much there was.
func (n *Node) ReadAt(p []byte, offset int64) int { return n.content.read(p, offset) }

// Target returns where a symbolic link leads.
func (n *Node) Target() string {
	target := make([]byte, n.content.size)
	n.content.read(target, 0)
	return string(target)
}

// Parent returns the folder that holds a folder, or the folder itself if none does.
func (n *Node) Parent() *Node {
	if len(n.names) == 0 {
		return n
	}
	return n.names[0].parent
}

// Child returns the entry of a folder that has the name, or nil.
func (n *Node) Child(name string) *Node {
	if child := n.entries.get(name); child != nil || n.lower == nil {
		return child
	}
	return n.lower.entries.get(name)
}

// After returns the first entry of a folder whose name sorts after the given one.
func (n *Node) After(name string) (Entry, bool) {
	own, ok := n.entries.after(name)
	if n.lower != nil {
		if shown, found := n.lower.entries.after(name); found && (!ok || shown.Name < own.Name) {
			return shown, true
		}
	}
	return own, ok
}

func (n *Node) isRoot() bool { return n.number == rootNumber }

// depth counts the folders above a folder.
func (n *Node) depth() (depth int) {
	for ; len(n.names) > 0; n = n.Parent() {
		depth++
	}
	return depth
}

// weight is how many times the node counts toward the tree's limits.
func (n *Node) weight() int64 { return int64(max(1, len(n.names))) }
