package files

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestAllThatIsLeftOutIsCountedAndNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	err := os.CopyFS("in", fstest.MapFS{
		"a.png": {}, "b.WEBP": {}, "unnamed": {Data: []byte("RIFF....WEBP")}, ".given.png": {},
		".hidden.png": {}, ".git/HEAD": {}, "out/a.txt": {}, "deep/c.PDF": {}, "scan": {Data: []byte("%PDF-1.7")},
		"phone.jpg": {Data: []byte("\x00\x00\x00\x18ftypheic")}, "notes.txt": {},
	})
	if err != nil || os.Symlink("deep", "in/link") != nil {
		t.Fatal("cannot make the folder:", err)
	}
	out, _ := filepath.Abs("in/out")
	var omitted Omitted
	items, err := List([]string{"in", "in/.given.png", "in/deep"}, out, NotImage, []string{".txt"}, &omitted)
	want := []string{
		"Left out 2 (" + whyHidden + "):\n  in/.git/\n  in/.hidden.png",
		"Left out 2 (" + whyPDF + "):\n  in/deep/c.PDF\n  in/scan",
		"Left out 1 (" + whyLink + "):\n  in/link",
		"Left out 1 (" + whyOther + "):\n  in/notes.txt",
		"Left out 1 (" + whyOutput + "):\n  in/out/",
		"Left out 1 (" + whyHEIC + "):\n  in/phone.jpg",
	}
	if got := omitted.Notices(); err != nil || len(items) != 4 || !slices.Equal(got, want) {
		t.Errorf("got %d items, %v, and\n%s", len(items), err, strings.Join(got, "\n"))
	}
	if _, err := List([]string{"in/deep"}, "", NotImage, nil, new(Omitted)); err == nil || !strings.Contains(err.Error(), "pdftoppm") {
		t.Errorf("a folder of nothing but a PDF gave %v", err)
	}
}

func TestNamesLeftOutAreBoundedAndSafeToPrint(t *testing.T) {
	fsys := fstest.MapFS{"item": {}}
	for i := range maxNamed + 2 {
		fsys[fmt.Sprint(".\x1b[2J", i)] = &fstest.MapFile{}
	}
	var omitted Omitted
	_, err := ListFS(fsys, nil, &omitted)
	got := strings.Join(omitted.Notices(), "\n")
	if err != nil || !strings.HasPrefix(got, "Left out 1002 (hidden") || !strings.HasSuffix(got, "and 2 more") || strings.Contains(got, "\x1b") {
		t.Errorf("got %v and %.200q", err, got)
	}
}
