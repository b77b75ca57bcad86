package files

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestEveryInputGetsANameOfItsOwn(t *testing.T) {
	long := strings.Repeat("z", 254)
	t.Chdir(t.TempDir())
	for _, path := range []string{"a/x", "a/only", "a/deep/x", "a/.hidden", "a/.git/config", "a/out/old", "b/x", "c/Y", "d/y", "e/a/x", "e/" + long + "1", "e/" + long + "2"} {
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	skip, _ := filepath.Abs("a/out")
	items, err := List([]string{"a", "b/x", "./a/x", "c", "d/y", "e"}, skip, nil, []string{".out"}, new(Omitted))
	var names []string
	for _, item := range items {
		names = append(names, item.Name)
	}
	if want := []string{"deep/x", "only", "a/x", "b/x", "c/Y", "d/y", "a/x~2", long[:240], long[:240] + "~2"}; err != nil || !slices.Equal(names, want) {
		t.Errorf("got %q, %v; want %q", names, err, want)
	}
}

func TestAStreamResumesWhereItWasRecorded(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	if err := os.WriteFile(path, []byte("recorded, and not"), 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := ToFile(path, 100); err == nil || !strings.Contains(err.Error(), "put the file back") {
		t.Errorf("a file that lost its beginning gave %v", err)
	}
	sink, err := ToFile(path, 8)
	if err != nil {
		t.Fatal(err)
	}
	defer sink.Close()
	for range 2 { // as after a crash
		if err := sink.Emit(8, []byte(" once")); err != nil {
			t.Fatal(err)
		}
	}
	if got, _ := os.ReadFile(path); string(got) != "recorded once" {
		t.Errorf("got %q", got)
	}
}
