package files

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

const absent = "(absent)"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fileWith(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "out")
	if content != absent {
		must(t, os.WriteFile(path, []byte(content), 0o644))
	}
	return path
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		got = []byte(absent)
	}
	if string(got) != want {
		t.Errorf("the file has %q, not %q", got, want)
	}
}

func TestAFileIsUntouchedUntilTheFirstOutput(t *testing.T) {
	for _, before := range []string{absent, "an older, longer result"} {
		path := fileWith(t, before)
		if _, err := ToFile(path, 100); err == nil {
			t.Error("a job resumed without what it had written")
		}
		sink, err := ToFile(path, 0)
		must(t, err)
		must(t, errors.Join(sink.Emit(0, nil), sink.Sync()))
		wantContent(t, path, before)
		must(t, errors.Join(sink.Emit(0, []byte("new")), sink.Emit(3, []byte("er")), sink.Sync(), sink.Close()))
		wantContent(t, path, "newer")
	}
}

func TestAFinishedJobLeavesJustWhatItEmitted(t *testing.T) {
	for _, c := range []struct {
		before  string
		emitted uint64
		want    string
	}{{absent, 0, ""}, {"older", 0, ""}, {"recorded, and not", 8, "recorded"}, {absent, 8, absent}, {"cut", 8, "cut"}} {
		path := fileWith(t, c.before)
		must(t, EndFile(path, c.emitted))
		wantContent(t, path, c.want)
	}
}

func TestAFileThatCannotBeMadeIsRefusedAtOnce(t *testing.T) {
	dir := t.TempDir()
	link := filepath.Join(dir, "link")
	must(t, os.Symlink("nowhere/out", link))
	for _, path := range []string{dir, filepath.Join(dir, "nowhere", "out"), link} {
		if _, err := ToFile(path, 0); err == nil {
			t.Errorf("%s was accepted", path)
		}
	}
}

func TestADeviceIsWrittenThrough(t *testing.T) {
	sink, err := ToFile(os.DevNull, 8)
	must(t, err)
	must(t, errors.Join(sink.Emit(8, []byte("more")), sink.Sync(), EndFile(os.DevNull, 12), sink.Close()))
}
