package folder

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/airtnt/airtnt/enclave/command"
)

// A tree maps paths to content. "-> TARGET" is a link, and "/" an empty folder.
type tree map[string]string

func (files tree) fs() fstest.MapFS {
	m := fstest.MapFS{}
	for name, content := range files {
		if target, ok := strings.CutPrefix(content, "-> "); ok {
			m[name] = &fstest.MapFile{Data: []byte(target), Mode: fs.ModeSymlink}
		} else if content == "/" {
			m[name] = &fstest.MapFile{Mode: fs.ModeDir}
		} else {
			m[name] = &fstest.MapFile{Data: []byte(content)}
		}
	}
	return m
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// put writes the files in dir, in place of any that have their names.
func (files tree) put(t testing.TB, dir string) string {
	t.Helper()
	for name, content := range files {
		path := filepath.Join(dir, name)
		check(t, os.MkdirAll(filepath.Dir(path), 0o777))
		check(t, os.RemoveAll(path))
		if target, ok := strings.CutPrefix(content, "-> "); ok {
			check(t, os.Symlink(target, path))
		} else if content == "/" {
			check(t, os.Mkdir(path, 0o777))
		} else {
			check(t, os.WriteFile(path, []byte(content), 0o666))
		}
	}
	return dir
}

func treeOf(t testing.TB, files fs.FS) tree {
	t.Helper()
	found := tree{}
	check(t, fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		delete(found, filepath.Dir(name))
		switch entry.Type() {
		case fs.ModeDir:
			found[name] = "/"
		case fs.ModeSymlink:
			target, _ := fs.ReadLink(files, name)
			found[name] = "-> " + target
		default:
			content, _ := fs.ReadFile(files, name)
			found[name] = string(content)
		}
		return nil
	}))
	return found
}

func wantTree(t testing.TB, files fs.FS, want tree) {
	t.Helper()
	if got := treeOf(t, files); !maps.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func wantNotes(t testing.TB, notes []string, want ...string) {
	t.Helper()
	all := strings.Join(notes, "\n")
	for _, part := range want {
		if !strings.Contains(all, part) {
			t.Errorf("no note has %q:\n%s", part, all)
		}
	}
	if len(notes) != len(want) {
		t.Errorf("want %d notes:\n%s", len(want), all)
	}
}

// sent returns a folder as the first state has it.
func sent(t testing.TB, set Set) fs.FS {
	t.Helper()
	draft, err := command.FirstState(command.Spec{Dirs: set.Dirs}, nil, set.Out)
	check(t, err)
	var state bytes.Buffer
	_, err = draft.WriteTo(&state)
	check(t, err)
	result, err := command.ReadResult(state.Bytes())
	check(t, err)
	return result.Files
}

func manifestOf(t testing.TB, dir string) []byte {
	t.Helper()
	set, err := Read(nil, &Source{Host: dir, Guest: "/out"})
	check(t, err)
	manifest, err := Manifest(sent(t, set))
	check(t, err)
	return manifest
}
