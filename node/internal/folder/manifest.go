package folder

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/enclave/command"
)

// A manifest is a version, and then the root's entries. A folder's entries are
// their count, and for each its name after its length, its kind, and either its
// digest or its own entries.
const manifestVersion = 1

type kind byte

const (
	absent kind = iota
	regular
	directory
	symlink
	special
)

// A version tells one content from another. It has half of a SHA-256, which
// leaves no way to match a file that someone else chose.
type version struct {
	kind   kind
	digest [16]byte
}

func versionOf(k kind, r io.Reader) (version, error) {
	hash := sha256.New()
	_, err := io.Copy(hash, r)
	return version{k, [16]byte(hash.Sum(nil))}, err
}

// An entry is a name in a folder, as it was sent or as it came back.
type entry struct {
	name string
	version
	entries []entry // of a folder, in order
}

// child returns the folder's entry of the name, which may be absent.
func (e entry) child(name string) entry {
	if i, ok := slices.BinarySearchFunc(e.entries, name, func(e entry, name string) int { return strings.Compare(e.name, name) }); ok {
		return e.entries[i]
	}
	return entry{name: name}
}

// folderOf returns a folder whose digest covers all that is in it.
func folderOf(name string, entries []entry) entry {
	hash := sha256.New()
	for _, e := range entries {
		hash.Write(append(append([]byte(e.name), 0, byte(e.kind)), e.digest[:]...))
	}
	return entry{name, version{directory, [16]byte(hash.Sum(nil))}, entries}
}

// Manifest records a folder as it is sent, so that [Update] can tell the
// command's changes from the user's.
func Manifest(files fs.FS) ([]byte, error) {
	root, err := scan(files, ".", fs.ModeDir)
	if err != nil {
		return nil, err
	}
	return root.appendEntries([]byte{manifestVersion}), nil
}

func scan(files fs.FS, name string, mode fs.FileMode) (e entry, err error) {
	e.name = path.Base(name)
	switch mode {
	case fs.ModeDir:
		list, err := fs.ReadDir(files, name)
		entries := make([]entry, len(list))
		for i := 0; i < len(list) && err == nil; i++ {
			entries[i], err = scan(files, path.Join(name, list[i].Name()), list[i].Type())
			entries[i].name = list[i].Name() // or it would keep the whole path alive
		}
		return folderOf(e.name, entries), err
	case fs.ModeSymlink:
		target, err := fs.ReadLink(files, name)
		e.version, _ = versionOf(symlink, strings.NewReader(target))
		return e, err
	case 0:
		f, err := files.Open(name)
		if err != nil {
			return e, err
		}
		defer f.Close()
		e.version, err = versionOf(regular, f)
		return e, err
	}
	return e, failure("cannot read", name, errors.New("it is no file, folder or link"))
}

func (e entry) appendEntries(b []byte) []byte {
	b = binary.AppendUvarint(b, uint64(len(e.entries)))
	for _, child := range e.entries {
		b = append(append(append(b, byte(len(child.name))), child.name...), byte(child.kind))
		if child.kind == directory {
			b = child.appendEntries(b)
		} else {
			b = append(b, child.digest[:]...)
		}
	}
	return b
}

// parseManifest takes an empty manifest for that of an empty folder.
func parseManifest(b []byte) (entry, error) {
	if len(b) == 0 {
		return folderOf(".", nil), nil
	}
	root, rest, ok := cutFolder(".", b[1:], 0)
	if b[0] != manifestVersion || !ok || len(rest) > 0 {
		return entry{}, errors.New("the list of the files that were sent is damaged, or of a newer version")
	}
	return root, nil
}

func cutFolder(name string, b []byte, depth int) (folder entry, rest []byte, ok bool) {
	count, n := binary.Uvarint(b)
	if n <= 0 || depth > command.MaxDepth {
		return folder, nil, false
	}
	var entries []entry
	for b = b[n:]; count > 0; count-- {
		if len(b) == 0 || len(b) < int(b[0])+2 {
			return folder, nil, false
		}
		end := 1 + int(b[0])
		e := entry{name: string(b[1:end]), version: version{kind: kind(b[end])}}
		switch b = b[end+1:]; {
		case !isName(e.name) || len(entries) > 0 && e.name <= entries[len(entries)-1].name:
			ok = false
		case e.kind == directory:
			e, b, ok = cutFolder(e.name, b, depth+1)
		default:
			ok = (e.kind == regular || e.kind == symlink) && len(b) >= len(e.digest)
			b = b[copy(e.digest[:], b):]
		}
		if !ok {
			return folder, nil, false
		}
		entries = append(entries, e)
	}
	return folderOf(name, entries), b, true
}

func isName(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.Contains(name, "/")
}
