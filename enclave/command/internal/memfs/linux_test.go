//go:build linux

package memfs

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
)

func (o op) applyToHost(dir string) error {
	path, to := dir+"/"+o.path, dir+"/"+o.to
	switch o.verb {
	case "mkdir":
		return syscall.Mkdir(path, 0o777)
	case "create":
		return syscall.Mknod(path, syscall.S_IFREG|0o666, 0)
	case "truncate":
		return syscall.Truncate(path, o.offset)
	case "symlink":
		return syscall.Symlink(o.to, path)
	case "unlink":
		return syscall.Unlink(path)
	case "rmdir":
		return syscall.Rmdir(path)
	case "link":
		return syscall.Link(to, path)
	case "rename":
		return syscall.Rename(path, to)
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = f.WriteAt(o.data, o.offset)
	return err
}

func describe(t *testing.T, files fs.FS) (all string) {
	err := fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
		var content []byte
		var target string
		if err == nil && entry.Type() == fs.ModeSymlink {
			target, err = fs.ReadLink(files, path)
		} else if err == nil && entry.Type() == 0 {
			content, err = fs.ReadFile(files, path)
		}
		all += fmt.Sprintf("%s %s %s %x\n", path, entry.Type(), target, content)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestRandomChangesEndAsOnLinux(t *testing.T) {
	for seed := range uint64(40) {
		r, tree, dir := rand.New(rand.NewPCG(seed, 0)), New(0), t.TempDir()
		for i := range 500 {
			o := randomOp(r)
			if e, err := o.apply(tree), o.applyToHost(dir); (e == errno.OK) != (err == nil) {
				t.Fatalf("seed %d, step %d: %s %s %s gives %d, and on Linux %v", seed, i, o.verb, o.path, o.to, e, err)
			}
		}
		if describe(t, FS(tree.root)) != describe(t, os.DirFS(dir)) {
			t.Fatalf("seed %d: the files differ", seed)
		}
	}
}
