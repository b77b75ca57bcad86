package memfs

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
)

func refused(t *testing.T, tree *Tree, o op, want errno.Errno) {
	t.Helper()
	if e := o.apply(tree); e != want {
		t.Errorf("%s %.40s gives %d, not %d", o.verb, o.path, e, want)
	}
}

func TestRoomCountsEachNameAndComesBack(t *testing.T) {
	tree := New(0)
	must(t, tree, op{verb: "create", path: "a"}, op{verb: "create", path: "b"}, op{verb: "truncate", path: "a", offset: 1 << 30})
	refused(t, tree, op{verb: "truncate", path: "a", offset: MaxBytes + 1}, errno.FBig)
	refused(t, tree, op{verb: "write", path: "a", offset: 1<<63 - 1, data: []byte("x")}, errno.FBig)
	refused(t, tree, op{verb: "link", path: "c", to: "a"}, errno.NoSpc)
	fill := op{verb: "truncate", path: "b", offset: MaxBytes}
	refused(t, tree, fill, errno.NoSpc)

	open := tree.root.Child("a")
	tree.Hold(open)
	must(t, tree, op{verb: "unlink", path: "a"})
	refused(t, tree, fill, errno.NoSpc)
	tree.Release(open)
	must(t, tree, fill)
}

func TestNamesAreLimited(t *testing.T) {
	tree := New(0)
	must(t, tree, op{verb: "create", path: "0"})
	for i := 1; i < MaxLinks; i++ {
		must(t, tree, op{verb: "link", path: fmt.Sprint(i), to: "0"})
	}
	refused(t, tree, op{verb: "link", path: "more", to: "0"}, errno.MLink)
	refused(t, tree, op{verb: "create", path: strings.Repeat("n", MaxName+1)}, errno.NameTooLong)
	refused(t, tree, op{verb: "create", path: strings.Repeat("./", MaxPath/2) + "n"}, errno.NameTooLong)
	for i := MaxLinks; i < MaxEntries-1; i++ {
		must(t, tree, op{verb: "create", path: fmt.Sprint(i)})
	}
	refused(t, tree, op{verb: "mkdir", path: "more"}, errno.NoSpc)
	full, _ := save(t, tree, nil)
	if _, err := load(full); err != nil {
		t.Errorf("a full tree cannot be loaded: %v", err)
	}
}

func TestNoFolderGetsTooDeep(t *testing.T) {
	tree, path := New(0), ""
	for range MaxDepth {
		path += "d/"
		must(t, tree, op{verb: "mkdir", path: path})
	}
	must(t, tree, op{verb: "create", path: path + "file"}, op{verb: "mkdir", path: "e"})
	refused(t, tree, op{verb: "mkdir", path: path + "d"}, errno.NameTooLong)
	refused(t, tree, op{verb: "rename", path: "d", to: "e/d"}, errno.NameTooLong)
	must(t, tree, op{verb: "rename", path: "d/d", to: "e/d"})
	deepest, _ := save(t, tree, nil)
	if _, err := load(deepest); err != nil {
		t.Errorf("the deepest tree cannot be loaded: %v", err)
	}
}

func TestViewKeepsToItsFolder(t *testing.T) {
	tree := New(0)
	must(t, tree, op{verb: "create", path: "secret"}, op{verb: "mkdir", path: "out"}, op{verb: "mkdir", path: "out/sub"},
		op{verb: "create", path: "out/sub/a"}, op{verb: "write", path: "out/sub/a", offset: 5000, data: []byte("text")},
		op{verb: "symlink", path: "out/link", to: "sub/a"})
	files := FS(tree.root.Child("out"))
	if err := fstest.TestFS(files, "sub/a", "link"); err != nil {
		t.Error(err)
	}
	must(t, tree, op{verb: "symlink", path: "out/up", to: "../secret"})
	if _, err := files.Open("up"); err == nil {
		t.Error("a link led out of the folder")
	}
}
