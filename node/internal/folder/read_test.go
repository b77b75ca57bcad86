//go:build unix

package folder

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/enclave/command"
)

func TestGuestNameDefaultsToTheHosts(t *testing.T) {
	for flag, want := range map[string]string{"src": "/src", ".": "/", "../data/": "/data", "/a/b": "/a/b", "a::b": "/b", "a::/x::y": "/x::y"} {
		if s, err := Parse(flag); err != nil || command.GuestPath(s.Guest) != want || !filepath.IsAbs(s.Host) {
			t.Errorf("%s gives %+v, %v", flag, s, err)
		}
	}
	for _, flag := range []string{"", "::/a", "a::"} {
		if _, err := Parse(flag); err == nil {
			t.Errorf("%q is taken", flag)
		}
	}
}

func TestFolderIsSentWholeOrWithNotes(t *testing.T) {
	want := tree{".hidden": "h", "empty": "/", "zero": "", "a/b/c": "deep", "a/link": "-> ../zero", "dangling": "-> nothing", "caf\xe9": "Latin-1"}
	dir := want.put(t, t.TempDir())
	tree{"a/up": "-> ../../x", "abs\x1b": "-> /etc/passwd", "src/x": "read-only", "lib/y": "hidden"}.put(t, dir)
	check(t, syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o666))

	others := []Source{{Host: filepath.Join(dir, "src"), Guest: "src"}, {FS: tree{}.fs(), Guest: "/lib"}}
	set, err := Read(others, &Source{Host: dir, Guest: "."})
	check(t, err)
	wantTree(t, sent(t, set), want)
	wantNotes(t, set.Notes, "a/up is left out: it is a link to ../../x", `abs\x1b is left out`, "pipe is left out: it is a device",
		"lib is left out: another folder is at /lib")
}

func TestHomeIsNeverSentNorWithinAFolderThatComesBack(t *testing.T) {
	dir := tree{"a/home/wallet.json": "key"}.put(t, t.TempDir())
	source := Source{Host: dir, Guest: "/in", Except: filepath.Join(dir, "a", "home")}
	set, err := Read([]Source{source}, nil)
	check(t, err)
	if wantNotes(t, set.Notes, "home is left out: it holds your wallet"); len(set.Dirs[0].Files) != 1 {
		t.Errorf("got %v", set.Dirs[0].Files)
	}
	if _, err := Read(nil, &source); !errors.Is(err, errHome) {
		t.Errorf("got %v", err)
	}
}

func TestFolderInMemoryGivesTheSameImage(t *testing.T) {
	files := tree{"a/b": "text", "a.txt": "more", "link": "-> a/b", "empty": "/"}
	var images [2]strings.Builder
	for i, source := range []Source{{Host: files.put(t, t.TempDir()), Guest: "/src"}, {FS: files.fs(), Guest: "src"}} {
		set, err := ReadForItems([]Source{source})
		check(t, err)
		draft, err := command.Image(set.Dirs)
		check(t, err)
		if n, err := draft.WriteTo(&images[i]); err != nil || int(n) != draft.Size() {
			t.Fatalf("wrote %d of %d bytes: %v", n, draft.Size(), err)
		}
	}
	if images[0].String() != images[1].String() || !strings.Contains(images[0].String(), "text") {
		t.Errorf("got %q and %q", images[0].String(), images[1].String())
	}
}

func TestBadFolderIsRefusedByName(t *testing.T) {
	dir := tree{"file": "x", "huge/sparse": "", "deep/" + strings.Repeat("d/", command.MaxDepth+1) + "f": ""}.put(t, t.TempDir())
	check(t, os.Truncate(filepath.Join(dir, "huge/sparse"), 1<<36))
	for name, want := range map[string]string{
		"absent": "absent: no such file", "file": "file is not a folder", "deep": "more than 256 folders deep",
		"huge": "sparse, the folders are over the limit of 1088 MiB", ".": "holds your wallet",
	} {
		if _, err := Read([]Source{{Host: filepath.Join(dir, name), Guest: "/in", Except: dir}}, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if err := Prepare(filepath.Join(dir, "file", "results")); err == nil || !strings.Contains(err.Error(), "not a directory") {
		t.Errorf("a folder within a file: got %v", err)
	}
}

func TestFileThatCannotBeReadAsListedIsAnError(t *testing.T) {
	for want, spoil := range map[string]func(string) error{
		"cannot open":                os.Remove,
		"changed its size":           func(path string) error { return os.Truncate(path, 1) },
		"changed its size while it ": func(path string) error { return os.Truncate(path, 9) },
	} {
		dir := tree{"a": "text"}.put(t, t.TempDir())
		set, err := Read([]Source{{Host: dir, Guest: "/in"}}, nil)
		check(t, err)
		draft, err := command.Image(set.Dirs)
		check(t, err)
		check(t, spoil(filepath.Join(dir, "a")))
		if _, err := draft.WriteTo(io.Discard); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "/in/a") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
