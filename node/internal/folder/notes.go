package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/airtnt/airtnt/internal/text"
)

const (
	maxNotes = 100
	maxShown = 500 // bytes of a path
)

// notes tell the user of all that was not done as asked.
type notes struct {
	listed []string
	more   int
}

// add notes something of the file at path. format has no text of a stranger's.
func (n *notes) add(path, format string, names ...string) {
	if len(n.listed) == maxNotes {
		n.more++
		return
	}
	args := []any{show(path)}
	for _, name := range names {
		args = append(args, show(name))
	}
	n.listed = append(n.listed, fmt.Sprintf("%s "+format, args...))
}

func (n *notes) all() []string {
	if n.more == 0 {
		return n.listed
	}
	return append(n.listed, fmt.Sprintf("and the like for %d more files", n.more))
}

func show(path string) string {
	if len(path) > maxShown {
		path = path[:maxShown/2] + "…" + path[len(path)-maxShown/2:]
	}
	return text.Plain(path)
}

// failure words an error with its path once, and safe to print.
func failure(what, path string, err error) error {
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	if linkErr := (*os.LinkError)(nil); errors.As(err, &linkErr) {
		err = linkErr.Err
	}
	return fmt.Errorf("%s %s: %w", what, show(path), err)
}
