// Package files finds a pure job's inputs, and writes any job's results.
package files

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

// MaxInputs is the most files in one job.
const MaxInputs = 1_000_000

// List returns the files among paths and under the folders among them, each
// with a name that is free under all the suffixes. In a folder it leaves out
// hidden entries, the folder skip, and files that wanted refuses.
func List(paths []string, skip string, wanted func(path string) bool, suffixes []string) ([]store.Item, error) {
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
	for _, given := range paths {
		path, err := filepath.Abs(given)
		if err != nil {
			return nil, err
		}
		switch info, statErr := os.Stat(given); {
		case statErr != nil:
			err = statErr
		case info.IsDir():
			err = walk(path, skip, wanted, add)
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
		return nil, errors.New("no input files were found")
	}
	separate(items, suffixes)
	return items, nil
}

func walk(root, skip string, wanted func(string) bool, add func(path, name string) error) error {
	// The separator makes WalkDir enter a root that is a link.
	return filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if path = filepath.Clean(path); err != nil || path == root {
			return err
		}
		hidden := strings.HasPrefix(entry.Name(), ".")
		if entry.IsDir() && (hidden || path == skip) {
			return fs.SkipDir
		}
		if info, err := os.Stat(path); hidden || err == nil && !info.Mode().IsRegular() || !wanted(path) {
			return nil
		}
		name, err := filepath.Rel(root, path)
		if err != nil {
			return err
		}
		return add(path, name)
	})
}

// IsImage guesses by name, or else by the first bytes, so that notes in a
// folder of scans are not sent as pictures.
func IsImage(path string) bool {
	extensions := []string{".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".pbm", ".pgm", ".ppm", ".pnm"}
	if slices.Contains(extensions, strings.ToLower(filepath.Ext(path))) {
		return true
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	head := make([]byte, 4)
	_, _ = io.ReadFull(f, head) // a short file matches nothing
	return slices.ContainsFunc([]string{"\x89PNG", "\xff\xd8\xff", "GIF8", "II*\x00", "MM\x00*"}, func(magic string) bool {
		return strings.HasPrefix(string(head), magic)
	})
}

// Read returns one input, or refuses it for its size.
func Read(path string) ([]byte, error) { return safefile.Read(path, market.MaxItem) }
