// Package files finds a pure job's inputs, and writes any job's results.
package files

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

// MaxInputs is the most files in one job.
const MaxInputs = 1_000_000

// List returns the files among paths and under the folders among them, each
// with a name that is free under all the suffixes. In a folder it leaves out
// hidden entries, the folder skip, and files for which unwanted, if not nil,
// gives a reason. It notes each of those in omitted.
func List(paths []string, skip string, unwanted func(path string) string, suffixes []string, omitted *Omitted) ([]store.Item, error) {
	var items []store.Item
	seen := map[string]bool{}
	add := func(path, name string) error {
		if !seen[path] {
			seen[path], items = true, append(items, store.Item{Path: path, Name: name})
		}
		if len(items) > MaxInputs {
			return fmt.Errorf("more than %d input files: split the job", MaxInputs)
		}
		return nil
	}
	told := map[string]bool{} // what is given by its own path is not left out
	for _, given := range paths {
		if path, err := filepath.Abs(given); err == nil {
			told[path] = true
		}
	}
	for _, given := range paths {
		path, err := filepath.Abs(given)
		if err != nil {
			return nil, err
		}
		switch info, statErr := os.Stat(given); {
		case statErr != nil:
			err = statErr
		case info.IsDir():
			err = walk(path, skip, unwanted, func(path, name string, entry fs.DirEntry, why string) error {
				if why == "" {
					return add(path, name)
				}
				if !told[path] {
					told[path] = true
					omitted.add(filepath.Join(given, name), entry, why)
				}
				return nil
			})
		case info.Mode().IsRegular():
			err = add(path, filepath.Base(path))
		default:
			err = fmt.Errorf("%s is not a regular file", given)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(items) == 0 {
		return nil, omitted.nothingFound()
	}
	separate(items, suffixes)
	return items, nil
}

// walk visits each entry under root, with the reason to leave it out or "".
func walk(root, skip string, unwanted func(string) string, visit func(path, name string, entry fs.DirEntry, why string) error) error {
	// The separator makes WalkDir enter a root that is a link.
	return filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if path = filepath.Clean(path); err != nil || path == root {
			return err
		}
		var why string
		switch info, err := os.Stat(path); {
		case strings.HasPrefix(entry.Name(), "."):
			why = whyHidden
		case entry.IsDir() && path == skip:
			why = whyOutput
		case entry.IsDir():
			return nil
		case err == nil && info.IsDir():
			why = whyLink
		case err == nil && !info.Mode().IsRegular():
			why = whySpecial
		case unwanted != nil:
			why = unwanted(path)
		}
		name, err := filepath.Rel(root, path)
		if err == nil {
			err = visit(path, name, entry, why)
		}
		if err == nil && entry.IsDir() {
			return fs.SkipDir
		}
		return err
	})
}

// Read returns one input, or refuses it for its size.
func Read(path string) ([]byte, error) { return safefile.Read(path, market.MaxItem) }
