package command

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/mount"
)

// A Draft is an image or a first state that is within the limits, and whose
// files have yet to be read. So they go straight to where they are wanted.
type Draft struct {
	size    int
	write   func(w io.Writer, content func(*memfs.Node) error) error
	sources map[*memfs.Node]source
}

type source struct {
	name string
	open func() (io.ReadCloser, error)
}

// Size returns how many bytes WriteTo writes.
func (d *Draft) Size() int { return d.size }

// WriteTo reads the files, and writes the whole to w.
func (d *Draft) WriteTo(w io.Writer) (int64, error) {
	counted := &counter{Writer: w}
	buffered := bufio.NewWriterSize(counted, 256<<10)
	err := d.write(buffered, func(n *memfs.Node) error {
		if s, ok := d.sources[n]; ok {
			return s.copy(buffered, n.Size())
		}
		return nil
	})
	if err == nil {
		err = buffered.Flush()
	}
	return counted.n, err
}

func (s source) copy(w io.Writer, size int64) error {
	r, err := s.open()
	if err != nil {
		return fmt.Errorf("reading %s: %w", s.name, err)
	}
	defer r.Close()
	n, err := io.Copy(w, io.LimitReader(r, size))
	if err != nil {
		return fmt.Errorf("reading %s: %w", s.name, err)
	}
	if more, _ := io.ReadFull(r, make([]byte, 1)); n < size || more > 0 {
		return fmt.Errorf("%s changed its size while it was being read", s.name)
	}
	return nil
}

type counter struct {
	io.Writer
	n int64
}

func (c *counter) Write(p []byte) (int, error) {
	n, err := c.Writer.Write(p)
	c.n += int64(n)
	return n, err
}

func (d *Draft) expect(n *memfs.Node, name string, open func() (io.ReadCloser, error)) {
	if d.sources == nil {
		d.sources = map[*memfs.Node]source{}
	}
	d.sources[n] = source{name, open}
}

// add puts a folder's files beneath base, with their sizes but not their content.
func (d *Draft) add(tree *memfs.Tree, base *memfs.Node, folder *Folder) error {
	open := folder.Open
	for _, f := range slices.SortedFunc(slices.Values(folder.Files), func(a, b File) int { return strings.Compare(a.Path, b.Path) }) {
		name := fmt.Sprintf("%q", path.Join(GuestPath(folder.Guest), f.Path))
		n, e := addFile(tree, base, f)
		switch {
		case e == errno.NoSpc || e == errno.FBig:
			return fmt.Errorf("with %s, the files are over the limit of %d MiB, or of %d files", name, MaxBytes>>20, MaxFiles)
		case e != errno.OK:
			return fmt.Errorf("%s cannot be sent: %s", name, e)
		case f.Type == 0 && open == nil:
			return errors.New("a folder that has files has no Open")
		case f.Type == 0:
			d.expect(n, name, func() (io.ReadCloser, error) { return open(f.Path) })
		}
	}
	return nil
}

func addFile(tree *memfs.Tree, base *memfs.Node, f File) (*memfs.Node, errno.Errno) {
	switch {
	case f.Type == fs.ModeDir:
		return mount.Make(tree, base, f.Path, memfs.Folder)
	case f.Type == fs.ModeSymlink:
		p, e := mount.Place(tree, base, f.Path)
		if e == errno.OK {
			e = tree.Symlink(p, f.Target)
		}
		return nil, e
	case f.Type != 0 || f.Size < 0:
		return nil, errno.Perm
	}
	n, e := mount.Make(tree, base, f.Path, memfs.File)
	if e == errno.OK {
		e = tree.Resize(n, f.Size)
	}
	return n, e
}
