package command

import (
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/mount"
	"github.com/airtnt/airtnt/enclave/command/internal/state"
	"github.com/airtnt/airtnt/enclave/program"
)

// The limits on a command's read-only folders together, and again on its input
// and all that it may write.
const (
	MaxBytes = memfs.MaxBytes
	MaxFiles = memfs.MaxEntries // with folders and links
	MaxDepth = memfs.MaxDepth   // folders within folders, from the guest's root
)

// A Folder is a folder to send.
type Folder struct {
	Guest string // where the command finds it; see [GuestPath]
	Files []File // all that is in it, at any depth, but for what another folder is mounted over
	Open  func(path string) (io.ReadCloser, error)
}

// A File is a file, a folder or a symbolic link in a [Folder].
type File struct {
	Path   string      // slash-separated, from the folder
	Type   fs.FileMode // 0, [fs.ModeDir] or [fs.ModeSymlink]
	Size   int64       // of a file
	Target string      // of a link; relative
}

// GuestPath returns the absolute path at which a folder of the given name
// appears. A command starts in the root, which is its own parent.
func GuestPath(name string) string { return path.Clean("/" + name) }

// Image returns the read-only folders as one string of bytes, which depends only
// on their names and content. With no folders it is empty.
func Image(dirs []Folder) (*Draft, error) {
	d := &Draft{write: func(io.Writer, func(*memfs.Node) error) error { return nil }}
	if len(dirs) == 0 {
		return d, nil
	}
	dirs = slices.SortedFunc(slices.Values(dirs), func(a, b Folder) int { return strings.Compare(GuestPath(a.Guest), GuestPath(b.Guest)) })
	tree := memfs.New(memfs.Epoch)
	for _, dir := range dirs {
		base, e := mount.Make(tree, tree.Root(), GuestPath(dir.Guest)[1:], memfs.Folder)
		if e != errno.OK {
			return nil, fmt.Errorf("nothing can be mounted at %q: %s", GuestPath(dir.Guest), e)
		}
		if err := d.add(tree, base, &dir); err != nil {
			return nil, err
		}
	}
	if d.size = len(state.ImageHeader()) + tree.Size(); d.size > program.MaxImage {
		return nil, fmt.Errorf("with their names, the folders have %d bytes, and the limit is %d MiB", d.size, program.MaxImage>>20)
	}
	d.write = func(w io.Writer, content func(*memfs.Node) error) error {
		if _, err := w.Write(state.ImageHeader()); err != nil {
			return err
		}
		return tree.Write(w, content)
	}
	return d, nil
}
