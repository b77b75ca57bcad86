package memfs

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
)

// FS returns a folder as an [fs.ReadLinkFS]. The tree must not change meanwhile.
// Unlike most, it opens names that are not UTF-8, since a guest can make them.
func FS(folder *Node) fs.FS { return view{folder} }

type view struct{ root *Node }

func (v view) find(op, name string, follow bool) (*Node, error) {
	err := fs.ErrInvalid
	if fs.ValidPath(strings.ToValidUTF8(name, "?")) {
		switch n, e := Lookup(v.root, name, follow); e {
		case errno.OK:
			return n, nil
		case errno.Perm:
			err = errors.New("a symbolic link leads out of the folder")
		case errno.Loop:
			err = errors.New("too many symbolic links")
		default:
			err = fs.ErrNotExist
		}
	}
	return nil, &fs.PathError{Op: op, Path: name, Err: err}
}

func (v view) Open(name string) (fs.File, error) {
	n, err := v.find("open", name, true)
	if err != nil {
		return nil, err
	}
	if n.kind == Folder {
		return &openFolder{info: info{path.Base(name), n}}, nil
	}
	return openFile{info{path.Base(name), n}, io.NewSectionReader(readerAt{n}, 0, n.Size())}, nil
}

func (v view) Lstat(name string) (fs.FileInfo, error) {
	n, err := v.find("lstat", name, false)
	if err != nil {
		return nil, err
	}
	return info{path.Base(name), n}, nil
}

func (v view) ReadLink(name string) (string, error) {
	n, err := v.find("readlink", name, false)
	if err != nil {
		return "", err
	}
	if n.kind != Symlink {
		return "", &fs.PathError{Op: "readlink", Path: name, Err: fs.ErrInvalid}
	}
	return n.Target(), nil
}

type info struct {
	name string
	node *Node
}

var modes = [...]fs.FileMode{File: 0o644, Folder: fs.ModeDir | 0o755, Symlink: fs.ModeSymlink | 0o777, Null: fs.ModeDevice}

func (i info) Name() string       { return i.name }
func (i info) Size() int64        { return i.node.Size() }
func (i info) Mode() fs.FileMode  { return modes[i.node.kind] }
func (i info) ModTime() time.Time { return time.Unix(0, int64(i.node.times.Modify)) }
func (i info) IsDir() bool        { return i.node.kind == Folder }
func (i info) Sys() any           { return nil }

type readerAt struct{ node *Node }

func (r readerAt) ReadAt(p []byte, offset int64) (int, error) {
	if n := r.node.ReadAt(p, offset); n < len(p) {
		return n, io.EOF
	}
	return len(p), nil
}

type openFile struct {
	info info
	*io.SectionReader
}

func (f openFile) Stat() (fs.FileInfo, error) { return f.info, nil }
func (openFile) Close() error                 { return nil }

type openFolder struct {
	info   info
	listed string
}

func (f *openFolder) Stat() (fs.FileInfo, error) { return f.info, nil }
func (*openFolder) Close() error                 { return nil }

func (f *openFolder) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: f.info.name, Err: fs.ErrInvalid}
}

func (f *openFolder) ReadDir(limit int) (list []fs.DirEntry, err error) {
	for limit <= 0 || len(list) < limit {
		e, ok := f.info.node.After(f.listed)
		if !ok {
			break
		}
		list, f.listed = append(list, fs.FileInfoToDirEntry(info{e.Name, e.Node})), e.Name
	}
	if limit > 0 && len(list) == 0 {
		return nil, io.EOF
	}
	return list, nil
}
