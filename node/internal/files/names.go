package files

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node/internal/store"
)

// maxName leaves room for a number and a suffix within the usual 255 bytes.
const maxName = 240

// Suffixes returns what follows an item's name in each file or folder that a
// pure program may write for it. The first is that of its output.
func Suffixes(kind program.Kind) []string {
	switch kind {
	case program.OCR:
		return []string{".txt"}
	case program.WASI:
		return []string{".out"}
	}
	return []string{".out", ".err", ".files"}
}

// fold makes names equal if some file system takes them for the same: by
// letter case, or by Unicode form.
func fold(name string) string {
	return norm.NFC.String(cases.Fold().String(strings.ToLower(norm.NFC.String(name))))
}

// separate renames items until no result clashes with another, or with a folder
// that holds another.
func separate(items []store.Item, suffixes []string) {
	lengthen(items)
	folders := foldersOf(items)
	taken, lastNumber := map[string]bool{}, map[string]int{}
	clashes := func(folded string) bool {
		return taken[folded] || slices.ContainsFunc(suffixes, func(suffix string) bool { return folders[folded+suffix] })
	}
	for i := range items {
		dir, file := filepath.Split(items[i].Name)
		plain := dir + text.Clip(file, maxName)
		base := fold(plain)
		name, folded := plain, base
		for clashes(folded) {
			lastNumber[base] = max(lastNumber[base], 1) + 1
			number := fmt.Sprint("~", lastNumber[base])
			name, folded = plain+number, base+number
		}
		items[i].Name, taken[folded] = name, true
	}
}

// lengthen gives items of the same name the folders that tell them apart.
func lengthen(items []store.Item) {
	groups := map[string][]int{}
	for i, item := range items {
		folded := fold(item.Name)
		groups[folded] = append(groups[folded], i)
	}
	for _, group := range groups {
		if len(group) == 1 {
			continue
		}
		common := filepath.Dir(items[group[0]].Path)
		for _, i := range group {
			for !within(common, items[i].Path) && common != filepath.Dir(common) {
				common = filepath.Dir(common)
			}
		}
		for _, i := range group {
			if within(common, items[i].Path) {
				items[i].Name, _ = filepath.Rel(common, items[i].Path)
			}
		}
	}
}

// foldersOf returns, folded, every folder that the items' names lead through.
func foldersOf(items []store.Item) map[string]bool {
	folders := map[string]bool{}
	for _, item := range items {
		for dir := fold(filepath.Dir(item.Name)); dir != "." && !folders[dir]; dir = filepath.Dir(dir) {
			folders[dir] = true
		}
	}
	return folders
}

func within(dir, path string) bool {
	rel, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rel)
}
