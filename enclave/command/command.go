// Package command runs an unmodified WASI preview 1 command so that it can be
// metered, stopped and moved, with its files. docs/commands.md says what the
// command sees, and gives the limits and formats.
//
// A requester describes a job in a [Spec]. [Image] gives its read-only folders,
// and [FirstState] the rest; [SplitOutput] and [ReadResult] read what comes
// back. For a job of many items, [Setup] takes FirstState's place.
package command

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/item"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/mount"
	"github.com/airtnt/airtnt/enclave/command/internal/state"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
)

// A Spec is what a command starts with, beside its input.
type Spec struct {
	Args  []string  // the first is the module's name
	Env   []string  // each NAME=VALUE
	Seed  [32]byte  // of the random stream
	Start time.Time // the first date on the command's clock; if zero, 2000-01-01
	Dirs  []Folder  // read-only; their content travels in the [Image]
}

// FirstState returns the state with which a job starts. out is the folder that
// the command may change, and that comes back. It and stdin may be nil.
func FirstState(s Spec, stdin *io.SectionReader, out *Folder) (*Draft, error) {
	config, err := s.config()
	if err != nil {
		return nil, err
	}
	points, err := layOut(s.Dirs, out)
	if err != nil {
		return nil, err
	}
	tree, err := mount.Tree(points)
	if err != nil {
		return nil, err
	}
	d, input := &Draft{}, tree.Nameless()
	if stdin != nil {
		if tree.Resize(input, stdin.Size()) != errno.OK {
			return nil, fmt.Errorf("the input has %d bytes, and the limit is %d MiB", stdin.Size(), MaxBytes>>20)
		}
		d.expect(input, "the input", func() (io.ReadCloser, error) {
			return io.NopCloser(io.NewSectionReader(stdin, 0, stdin.Size())), nil
		})
	}
	first := state.New(config, tree, input, nil)
	if out != nil {
		first.Out, _ = memfs.Lookup(tree.Root(), "."+GuestPath(out.Guest), false) // it was just mounted
		if err := d.add(tree, first.Out, out); err != nil {
			return nil, err
		}
	}
	d.size, d.write = first.Size(), first.Write
	return d, nil
}

// Setup returns what the items of a job have in common. Each "{}" in the
// arguments will stand for the item, which may take as long as timeout by its
// own clock.
func Setup(s Spec, timeout time.Duration) ([]byte, error) {
	if timeout <= 0 {
		return nil, fmt.Errorf("the timeout of %s is not above zero", timeout)
	}
	config, err := s.config()
	if err != nil {
		return nil, err
	}
	points, err := layOut(s.Dirs, nil, mount.Point{Path: item.OutFolder, Kind: memfs.Folder},
		mount.Point{Path: item.ItemFolder, Kind: memfs.Folder, Flags: memfs.ReadOnly})
	if err != nil {
		return nil, err
	}
	if _, err := mount.Tree(points); err != nil {
		return nil, err
	}
	return item.Setup{Config: config, Points: points, Timeout: timeout}.Append(nil), nil
}

// WithTimeout returns what [Setup] would have for another timeout.
func WithTimeout(setup []byte, timeout time.Duration) ([]byte, error) {
	s, err := item.ReadSetup(setup)
	if err != nil {
		return nil, err
	}
	s.Timeout = timeout
	return s.Append(nil), nil
}

// FileItem returns an item that is the command's stdin, or, if its arguments
// have "{}", a file in /item. That has the last element of the slash-separated name.
func FileItem(name string, data []byte) []byte {
	if name = name[strings.LastIndexByte(name, '/')+1:]; !memfs.ValidName(name) {
		name = item.ItemFolder
	}
	return item.Append(nil, name, data)
}

// LineItem returns an item that takes the place of "{}" in the command's
// arguments, or, if they have none, is the one line of its stdin.
func LineItem(line string) []byte { return item.Append(nil, "", []byte(line)) }

func (s Spec) config() (wasi.Config, error) {
	c := wasi.Config{Args: s.Args, Env: s.Env, Seed: s.Seed, Start: memfs.Epoch}
	if !s.Start.IsZero() {
		if s.Start.Before(time.Unix(0, 0)) || s.Start.After(time.Unix(0, wasi.MaxTime)) {
			return c, fmt.Errorf("a command's clock cannot start in the year %d", s.Start.Year())
		}
		c.Start = uint64(s.Start.UnixNano())
	}
	if size := wasi.StringsSize(s.Args) + wasi.StringsSize(s.Env); size > wasi.MaxStrings {
		return c, fmt.Errorf("arguments and environment have %d bytes, and the limit is %d KiB", size, wasi.MaxStrings>>10)
	}
	if slices.ContainsFunc(slices.Concat(s.Args, s.Env), func(text string) bool { return strings.Contains(text, "\x00") }) {
		return c, errors.New("an argument or a variable has a zero byte")
	}
	for i, variable := range s.Env {
		if strings.IndexByte(variable, '=') < 1 { // not shown, since it may be a secret
			return c, fmt.Errorf("variable %d of the environment is not NAME=VALUE", i+1)
		}
	}
	return c, nil
}
