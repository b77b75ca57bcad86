//go:build unix

package folder

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

var (
	before = tree{"same": "s", "changed": "old", "gone": "g", "old/a/b": "x", "toFolder": "f", "toFile/a": "a", "link": "-> same", "sub/changed": "old"}
	after  = tree{"same": "s", "changed": "new", "made": "m", "new/a/b": "x", "toFolder/a": "a", "toFile": "f", "link": "-> made",
		"sub/changed": "new", "sub/up": "-> ../made", "empty": "/"}
)

var digest = regexp.MustCompile(`\.airtnt-[0-9a-f]{8}`)

// updateTwice also sees that the second time changes nothing, and says the same.
// In the tree that it returns, "~" stands for the suffix of a name set aside.
func updateTwice(t *testing.T, dir string, manifest []byte, files tree) (fs.FS, []string) {
	t.Helper()
	notes, err := Update(dir, manifest, files.fs())
	check(t, err)
	first := treeOf(t, hostFS(dir))
	again, err := Update(dir, manifest, files.fs())
	check(t, err)
	wantTree(t, hostFS(dir), first)
	wantNotes(t, again, notes...)
	short := tree{}
	for name, content := range first {
		short[digest.ReplaceAllString(name, "~")] = content
	}
	return short.fs(), notes
}

func TestUpdateMakesTheCommandsChangesAndNoOthers(t *testing.T) {
	dir := before.put(t, t.TempDir())
	check(t, os.Chmod(filepath.Join(dir, "changed"), 0o700))
	untouched, _ := os.Stat(filepath.Join(dir, "same"))
	got, notes := updateTwice(t, dir, manifestOf(t, dir), after)
	wantTree(t, got, after)
	wantNotes(t, notes)
	if now, _ := os.Stat(filepath.Join(dir, "same")); !os.SameFile(now, untouched) {
		t.Error("an unchanged file was written")
	}
	if now, _ := os.Stat(filepath.Join(dir, "changed")); now.Mode() != 0o700 {
		t.Errorf("a file's mode became %s", now.Mode())
	}
}

func TestUsersChangesAreKeptAndTold(t *testing.T) {
	dir := before.put(t, t.TempDir())
	manifest := manifestOf(t, dir)
	mine := tree{"same": "mine", "changed": "my!", "gone": "mine", "made": "mine", "old/a/c": "mine", "toFolder": "mine", "toFile/b": "mine", "extra": "mine"}
	mine.put(t, dir)
	got, notes := updateTwice(t, dir, manifest, after)
	maps.Copy(mine, tree{"changed~": "new", "made~": "m", "toFolder~/a": "a", "toFile~": "f",
		"new/a/b": "x", "link": "-> made", "sub/changed": "new", "sub/up": "-> ../made", "empty": "/"})
	wantTree(t, got, mine)
	wantNotes(t, notes, "changed is kept: it is not what was sent. The command's version is changed.airtnt-", "made is kept", "toFolder is kept",
		"toFile is kept", "gone is kept: the command removed it", "old is kept", "old/a is kept")
}

func TestNothingLandsOutsideThroughALink(t *testing.T) {
	top := tree{"outside/a": "x", "out/sent/a": "x", "out/door": "-> ../outside", "out/file": "-> ../outside/a", "out/other/a": "x"}.put(t, t.TempDir())
	dir := filepath.Join(top, "out")
	manifest := manifestOf(t, dir)
	tree{"sent": "-> other"}.put(t, dir)
	got, notes := updateTwice(t, dir, manifest, tree{
		"door/a": "forged", "file": "forged", "other/a": "x",
		"abs": "-> " + top, "up": "-> ..", "sub/up": "-> ../../outside", "sub/top": "-> ..", "through": "-> sub/top/../outside",
	})
	wantTree(t, got, tree{"door": "-> ../outside", "door~/a": "forged", "file": "-> ../outside/a", "file~": "forged",
		"sent": "-> other", "other/a": "x", "sub/top": "-> .."})
	wantTree(t, hostFS(filepath.Join(top, "outside")), tree{"a": "x"})
	wantNotes(t, notes, "door is kept", "file is kept", "sent is kept", "abs was not written", "out/up was not", "sub/up was not", "through was not")
}

func TestHostileNameIsTamedAndTold(t *testing.T) {
	dir := tree{"own\tname": "old"}.put(t, t.TempDir())
	long := strings.Repeat("\n", 255)
	got, notes := updateTwice(t, dir, manifestOf(t, dir), tree{
		"own\tname": "new", "a\x1b[2J": "1", "a%1B[2J": "2", "\u202egpj.exe/x": "3", ".airtnt-1.part": "4", long: "5", "Größe 1": "6",
	})
	wantTree(t, got, tree{"own\tname": "new", "a%1B[2J": "1", "a%1B[2J~": "2", "%E2%80%AEgpj.exe/x": "3", "%2Eairtnt-1.part": "4",
		strings.Repeat("%0A", 255)[:maxStem]: "5", "Größe 1": "6"})
	wantNotes(t, notes, `a\x1b[2J is not a safe name`, "a%1B[2J is kept", `\u202egpj.exe is not`, "%2Eairtnt", `\n\n is not`)
}

// An error would come again at each resume, and so keep a job from ever ending.
func TestWhatCanNeverBeWrittenIsToldAndStopsNothing(t *testing.T) {
	blocked, _ := versionOf(regular, strings.NewReader("blocked"))
	files := tree{"long": "-> " + strings.Repeat("a", 4096), "%7F": "first", "z": "last"}
	for try := 1; try < maxAsides; try++ {
		files[aside("%7F", blocked, try)] = "in the way"
	}
	files["\x7f"] = "blocked"
	dir := t.TempDir()
	notes, err := Deliver(dir, files.fs(), time.Time{})
	check(t, err)
	wantNotes(t, notes, "long was not written", `\x7f was not written`)
	if got := treeOf(t, hostFS(dir)); got["z"] != "last" || got["%7F"] != "first" {
		t.Errorf("got %q", got)
	}
}

// watched calls before each time that a file is read.
type watched struct {
	fs.ReadLinkFS
	before func() error
}

type watchedFile struct {
	fs.File
	before func() error
}

func (w watched) Open(name string) (fs.File, error) {
	f, err := w.ReadLinkFS.Open(name)
	if _, isFolder := f.(fs.ReadDirFile); isFolder || err != nil {
		return f, err
	}
	return watchedFile{f, w.before}, nil
}

func (f watchedFile) Read(p []byte) (int, error) {
	if err := f.before(); err != nil {
		return 0, err
	}
	return f.File.Read(p[:1])
}

func TestCrashAtAnyByteLeavesWholeFilesAndCanBeMadeGood(t *testing.T) {
	dir := before.put(t, t.TempDir())
	manifest := manifestOf(t, dir)
	var mu sync.Mutex
	var crashes []tree
	_, err := Update(dir, manifest, watched{after.fs(), func() error {
		mu.Lock()
		defer mu.Unlock()
		crashes = append(crashes, treeOf(t, hostFS(dir)))
		return nil
	}})
	check(t, err)
	halves := 0
	for _, left := range crashes {
		for name, content := range left {
			if strings.Contains(name, reserved) {
				halves++
			} else if content != "/" && content != before[name] && content != after[name] {
				t.Fatalf("a crash leaves %q in %s", content, name)
			}
		}
		got, notes := updateTwice(t, left.put(t, t.TempDir()), manifest, after)
		wantTree(t, got, after)
		wantNotes(t, notes)
	}
	if halves == 0 {
		t.Error("no crash came while a file was being written")
	}
}

func TestOneFailureLeavesTheOldFileAndWritesTheOthers(t *testing.T) {
	dir := tree{"a/x": "old"}.put(t, t.TempDir())
	_, err := Update(dir, manifestOf(t, dir), watched{tree{"a/x": "new", "b": "new"}.fs(), func() error {
		if parts, _ := filepath.Glob(filepath.Join(dir, "a", "*.part")); len(parts) > 0 {
			return errors.New("the disk is full")
		}
		return nil
	}})
	if err == nil || !strings.HasSuffix(err.Error(), "a/x: the disk is full") {
		t.Errorf("got %v", err)
	}
	wantTree(t, hostFS(dir), tree{"a/x": "old", "b": "new"})
}

func TestDeliverReplacesOnlyEarlierResults(t *testing.T) {
	dir := tree{"earlier": "old", "edited": "mine", "other": "old"}.put(t, t.TempDir())
	since := time.Now().Add(-time.Hour)
	for _, name := range []string{"earlier", "other"} {
		check(t, os.Chtimes(filepath.Join(dir, name), time.Time{}, since.Add(-time.Hour)))
	}
	notes, err := Deliver(dir, tree{"earlier": "new", "edited": "new"}.fs(), since)
	check(t, err)
	wantTree(t, hostFS(dir), tree{"earlier": "new", "edited": "mine", "edited.airtnt-11507a0e": "new", "other": "old"})
	wantNotes(t, notes, "edited is kept")
}

func FuzzManifest(f *testing.F) {
	manifest, err := Manifest(after.fs())
	check(f, err)
	f.Add(manifest)
	f.Add(manifest[:len(manifest)-1])
	f.Fuzz(func(t *testing.T, b []byte) {
		root, err := parseManifest(b)
		if err != nil {
			return
		}
		if again, err := parseManifest(root.appendEntries([]byte{manifestVersion})); err != nil || again.version != root.version {
			t.Errorf("written again, it gives %v", err)
		}
	})
}
