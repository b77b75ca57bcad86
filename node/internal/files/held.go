package files

import (
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

// ListLines makes an item of each line, named by its number.
func ListLines(lines []string) ([]store.Item, error) {
	if len(lines) > MaxInputs {
		return nil, fmt.Errorf("more than %d lines: split the job", MaxInputs)
	}
	items := make([]store.Item, len(lines))
	for i, line := range lines {
		number := strconv.Itoa(i + 1)
		if len(line) > market.MaxItem {
			return nil, fmt.Errorf("line %s is over the limit of %d bytes", number, market.MaxItem)
		}
		items[i] = store.Item{Path: "line " + number, Name: number, Held: true, Data: line}
	}
	return items, nil
}

// ListFS is [List] for all of a file system. It reads the files now, since a
// resumed job could not.
func ListFS(fsys fs.FS, suffixes []string, omitted *Omitted) (items []store.Item, err error) {
	err = fs.WalkDir(fsys, ".", func(path string, entry fs.DirEntry, err error) error {
		hidden := err == nil && path != "." && strings.HasPrefix(entry.Name(), ".")
		if hidden {
			omitted.add(path, entry, whyHidden)
		}
		switch {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case err != nil || hidden || entry.IsDir():
			return err
		case len(items) == MaxInputs:
			return fmt.Errorf("more than %d input files: split the job", MaxInputs)
		}
		name, err := filepath.Localize(path)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		data, err := readFrom(fsys, path)
		items = append(items, store.Item{Path: path, Name: name, Held: true, Data: string(data)})
		return err
	})
	if err == nil && len(items) == 0 {
		err = omitted.nothingFound()
	}
	separate(items, suffixes)
	return items, err
}

func readFrom(fsys fs.FS, path string) ([]byte, error) {
	f, err := fsys.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, market.MaxItem+1))
	if len(data) > market.MaxItem {
		return nil, fmt.Errorf("%s is over the limit of %d bytes", path, market.MaxItem)
	}
	return data, err
}

// Content returns an item's bytes.
func Content(item store.Item) ([]byte, error) {
	if item.Held {
		return []byte(item.Data), nil
	}
	return Read(item.Path)
}
