package files

import (
	"flag"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node/internal/store"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func separated(kind program.Kind, inputs []string) (names []string) {
	var items []store.Item
	for _, input := range inputs {
		items = append(items, store.Item{Path: "/in/" + input, Name: input})
	}
	separate(items, Suffixes(kind))
	for _, item := range items {
		names = append(names, item.Name)
	}
	return names
}

func TestAResultGivesWayToAFolderOfResults(t *testing.T) {
	long := strings.Repeat("z", maxName)
	for _, c := range []struct {
		kind         program.Kind
		inputs, want string
	}{
		{program.WASI, "a a.out/b", "a~2 a.out/b"},
		{program.WASI, "d/a.out/e/b d/a", "d/a.out/e/b d/a~2"},
		{program.WASI, "a a.out/b a~2.out/b", "a~3 a.out/b a~2.out/b"},
		{program.WASI, "D/a d/A.OUT/b", "D/a~2 d/A.OUT/b"},
		{program.WASI, "\u00e9 E\u0301.out/b", "\u00e9~2 E\u0301.out/b"},
		{program.WASI, "οδος ΟΔΟΣ.out/b", "οδος~2 ΟΔΟΣ.out/b"},
		{program.WASI, long + "z " + long + ".out/b", long + "~2 " + long + ".out/b"},
		{program.WASI, "a a.txt/b a.files/b", "a a.txt/b a.files/b"},
		{program.OCR, "a.png a.png.txt/b.png", "a.png~2 a.png.txt/b.png"},
		{program.Map, "a a.files/b", "a~2 a.files/b"},
	} {
		if got := separated(c.kind, strings.Fields(c.inputs)); !slices.Equal(got, strings.Fields(c.want)) {
			t.Errorf("%s of %s: got %q, want %s", c.kind, c.inputs, got, c.want)
		}
	}
}

func TestNoResultIsAnotherOrLiesWithinOne(t *testing.T) {
	part := rapid.SampledFrom([]string{"a", "A", "a~2", "a.out", "A.OUT", "a~2.out", "a.files", "a~3.files", "a.out.out"})
	input := rapid.Map(rapid.SliceOfN(part, 1, 3), func(parts []string) string { return filepath.Join(parts...) })
	rapid.Check(t, func(t *rapid.T) {
		var results []string
		for _, name := range separated(program.Map, rapid.SliceOfDistinct(input, rapid.ID).Draw(t, "inputs")) {
			results = append(results, strings.ToLower(name)+".out/", strings.ToLower(name)+".files/")
		}
		slices.Sort(results)
		for i := 1; i < len(results); i++ {
			if strings.HasPrefix(results[i], results[i-1]) {
				t.Fatalf("%s clashes with %s", results[i], results[i-1])
			}
		}
	})
}
