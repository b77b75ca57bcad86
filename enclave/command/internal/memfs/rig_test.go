package memfs

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/flat/flattest"
	"github.com/airtnt/airtnt/enclave/program"
)

// An op is one change by path. Its few names make it meet the others' files.
type op struct {
	verb     string
	path, to string
	offset   int64
	data     []byte
}

func randomOp(r *rand.Rand) op {
	path := func() string {
		parts := make([]string, 1+r.IntN(3)*r.IntN(2))
		for i := range parts {
			parts[i] = string(rune('a' + r.IntN(4)))
		}
		return strings.Join(parts, "/") + []string{"/", ""}[min(1, r.IntN(12))]
	}
	verbs := []string{"mkdir", "mkdir", "create", "create", "write", "write", "write", "truncate", "rename", "link", "symlink", "unlink", "rmdir"}
	o := op{verb: verbs[r.IntN(len(verbs))], path: path(), to: path(), offset: r.Int64N(3 * pageSize), data: make([]byte, 1+r.IntN(1<<r.IntN(14)))}
	for i := range o.data {
		o.data[i] = byte(r.Uint32())
	}
	return o
}

func (o op) apply(t *Tree) errno.Errno {
	if o.verb == "write" || o.verb == "truncate" {
		n, e := t.Find(t.root, o.path, true)
		switch {
		case e != errno.OK:
			return e
		case n.kind == Folder:
			return errno.IsDir
		case o.verb == "write":
			return t.WriteAt(n, o.data, o.offset)
		}
		return t.Resize(n, o.offset)
	}
	p, e := t.Resolve(t.root, o.path, false)
	if e != errno.OK {
		return e
	}
	switch o.verb {
	case "mkdir":
		_, e = t.Create(p, Folder)
	case "create":
		_, e = t.Create(p, File)
	case "symlink":
		e = t.Symlink(p, o.to)
	case "unlink":
		e = t.Unlink(p)
	case "rmdir":
		e = t.RemoveFolder(p)
	case "link":
		var n *Node
		if n, e = t.Find(t.root, o.to, false); e == errno.OK {
			e = t.Link(n, p)
		}
	case "rename":
		var to Place
		if to, e = t.Resolve(t.root, o.to, false); e == errno.OK {
			e = t.Rename(p, to)
		}
	}
	return e
}

func must(t testing.TB, tree *Tree, ops ...op) {
	t.Helper()
	for _, o := range ops {
		if e := o.apply(tree); e != errno.OK {
			t.Fatalf("%s %.80s: %d", o.verb, o.path, e)
		}
	}
}

func save(t testing.TB, tree *Tree, before []byte) (after []byte, sent int) {
	t.Helper()
	return flattest.Follow(t, before, func(add func(program.Range)) { tree.Save(&flat.Writer{Add: add}) })
}

func load(saved []byte) (*Tree, error) {
	r := flat.FromStream(bytes.NewReader(saved), len(saved))
	return Load(r), r.End()
}
