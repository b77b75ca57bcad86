package memfs

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/program"
)

func TestSavedBytesDoNotDependOnSavesAndLoads(t *testing.T) {
	for seed := range uint64(40) {
		r, unbroken, moved := rand.New(rand.NewPCG(seed, 1)), New(0), New(0)
		var last []byte
		for i := range uint64(500) {
			o := randomOp(r)
			unbroken.Now, moved.Now = i, i
			if want, got := o.apply(unbroken), o.apply(moved); got != want {
				t.Fatalf("seed %d, step %d: %s gives %d, not %d", seed, i, o.verb, got, want)
			}
			if r.IntN(8) > 0 {
				continue
			}
			if last, _ = save(t, moved, last); r.IntN(3) == 0 {
				var err error
				if moved, err = load(last); err != nil {
					t.Fatalf("seed %d, step %d: %v", seed, i, err)
				}
			}
		}
		want, _ := save(t, unbroken, nil)
		if got, _ := save(t, moved, last); !bytes.Equal(got, want) || moved.MaxSize() != unbroken.MaxSize() {
			t.Fatalf("seed %d: the trees differ", seed)
		}
		if len(want) != unbroken.Size() || int64(len(want)) > unbroken.MaxSize() {
			t.Fatalf("seed %d: %d bytes were said to be %d, and at most %d", seed, len(want), unbroken.Size(), unbroken.MaxSize())
		}
	}
}

func crowded(t testing.TB, files int) *Tree {
	tree := New(Epoch)
	must(t, tree, op{verb: "create", path: "log"}, op{verb: "write", path: "log", data: make([]byte, 1<<20)})
	for _, i := range rand.New(rand.NewPCG(0, 0)).Perm(files) {
		name := fmt.Sprintf("file%06d", i)
		must(t, tree, op{verb: "create", path: name}, op{verb: "write", path: name, data: []byte(name)})
	}
	return tree
}

func TestSaveSendsOnlyWhatChangedAmongManyFiles(t *testing.T) {
	tree := crowded(t, 100_000)
	last, _ := save(t, tree, nil)
	for _, o := range []op{
		{verb: "write", path: "log", offset: 1 << 20, data: []byte("a line at the end")},
		{verb: "write", path: "log", offset: 5000, data: []byte("and one within")},
		{verb: "rename", path: "log", to: "file050000"},
		{verb: "create", path: "file050000x"},
		{verb: "unlink", path: "file000007"},
	} {
		must(t, tree, o)
		var sent int
		if last, sent = save(t, tree, last); sent > 100 {
			t.Errorf("%s %s sends %d bytes", o.verb, o.path, sent)
		}
	}
	count, name := 0, ""
	for e, ok := tree.root.After(""); ok; e, ok = tree.root.After(name) {
		if count++; e.Name <= name {
			t.Fatalf("%s is listed after %s", e.Name, name)
		}
		name = e.Name
	}
	if count != 100_000 {
		t.Errorf("%d files are listed", count)
	}
}

// The times for a file should hardly grow with their number.
func BenchmarkOneFolder(b *testing.B) {
	for _, files := range []int{10_000, 100_000} {
		perFile := func(b *testing.B) { b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*files), "ns/file") }
		b.Run(fmt.Sprint("create/", files), func(b *testing.B) {
			for b.Loop() {
				crowded(b, files)
			}
			perFile(b)
		})
		b.Run(fmt.Sprint("save/", files), func(b *testing.B) {
			tree := crowded(b, files)
			for b.Loop() {
				tree.Save(&flat.Writer{Add: func(program.Range) {}})
			}
			perFile(b)
		})
	}
}

// record encodes a node with one name, or with none if parent is 0.
func record(number uint64, kind Kind, parent uint64, name, content string) string {
	b := flat.AppendUint(nil, number, uint64(kind), 0, 0, 0, 0, min(parent, 1))
	if parent > 0 {
		b = flat.AppendBytes(flat.AppendUint(b, parent), name)
	}
	return string(flat.AppendBytes(b, content))
}

func forgeries() map[string]string {
	const end = "\x00\xff\x7f"
	root, deep := record(1, Folder, 0, "", ""), ""
	for i := range uint64(MaxDepth + 1) {
		deep += record(i+2, Folder, i+1, "d", "")
	}
	return map[string]string{
		"no root":                   record(2, Folder, 0, "", "") + end,
		"no root, or":               record(1, File, 0, "", "") + end,
		"wrongly counted":           root + "\x00\x01",
		"out of order":              root + record(3, File, 1, "a", "") + record(2, File, 1, "b", "") + end,
		`".." cannot be`:            root + record(2, Folder, 1, "..", "") + end,
		`"../x" cannot be`:          root + record(2, File, 1, "../x", "") + end,
		`"" cannot be`:              root + record(2, File, 1, "", "") + end,
		`two files are named "a"`:   root + record(2, Symlink, 1, "a", "..") + record(3, Folder, 1, "a", "") + end,
		`"b" is in no folder`:       root + record(2, Symlink, 1, "a", "..") + record(3, File, 2, "b", "") + end,
		`"up" is in no folder`:      record(1, Folder, 2, "up", "") + record(2, Folder, 1, "down", "") + end,
		"lie outside the root":      root + record(2, Folder, 3, "a", "") + record(3, Folder, 2, "b", "") + end,
		"more than 256 folders":     root + deep + end,
		"link has no valid target":  root + record(2, Symlink, 1, "a", "/etc") + end,
		"over its limit of 0":       root + record(2, Folder, 1, "a", "content") + end,
		"cut short":                 root + "\x02\x00\x00\x00\x00\x00\x00\x80\x80\x80\x80\x04",
		"a number is malformed":     "\x81\x00" + root[1:] + end,
		"over the limit of 1088 Mi": root + "\x02\x00\x00\x00\x00\x00\x02\x01\x01a\x01\x01b\x80\x80\x80\x80\x04",
	}
}

func TestForgedTreeIsRefusedWithItsFault(t *testing.T) {
	for want, saved := range forgeries() {
		if _, err := load([]byte(saved)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
