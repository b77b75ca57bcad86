// Package item runs a command once for each item of a job.
package item

import (
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/mount"
	"github.com/airtnt/airtnt/enclave/command/internal/state"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
)

const (
	setupMagic = "airtnt-map"
	version    = 1
	maxPoints  = 128
)

// The folders that every item has, in the root.
const (
	OutFolder  = "out"
	ItemFolder = "item"
)

// placeholder stands for the item in an argument.
const placeholder = "{}"

// A Setup is what a job's items have in common.
type Setup struct {
	Config  wasi.Config
	Points  []mount.Point // with the two above
	Timeout time.Duration
}

// Append appends the setup's encoding.
func (s Setup) Append(b []byte) []byte {
	b = flat.AppendHeader(b, setupMagic, version)
	b = wasi.AppendStrings(wasi.AppendStrings(b, s.Config.Args), s.Config.Env)
	b = flat.AppendUint(append(b, s.Config.Seed[:]...), s.Config.Start, uint64(s.Timeout), uint64(len(s.Points)))
	for _, p := range s.Points {
		b = flat.AppendUint(flat.AppendBytes(b, p.Path), uint64(p.Kind), uint64(p.Flags))
	}
	return b
}

// ReadSetup reads what [Setup.Append] wrote.
func ReadSetup(b []byte) (Setup, error) {
	r := flat.FromBytes(b)
	r.Header(setupMagic, version)
	s := Setup{Config: wasi.Config{Args: wasi.ReadStrings(r), Env: wasi.ReadStrings(r), Ticking: true}}
	r.Fill(s.Config.Seed[:])
	s.Config.Start, s.Timeout = r.Uint(wasi.MaxTime), time.Duration(r.Uint(math.MaxInt64))
	for range r.Int(maxPoints) {
		p := mount.Point{Path: string(r.Bytes(memfs.MaxPath)), Kind: memfs.Kind(r.Uint(uint64(memfs.Null))), Flags: memfs.Flags(r.Uint(math.MaxUint8))}
		if p.Kind != memfs.Folder && p.Kind != memfs.Null || p.Flags&^(memfs.ReadOnly|memfs.Hidden) != 0 {
			r.Fail("%q cannot be mounted so", p.Path)
		}
		s.Points = append(s.Points, p)
	}
	if err := r.End(); err != nil {
		return Setup{}, fmt.Errorf("the job's setup cannot be read: %w", err)
	}
	return s, nil
}

// Append appends an item: a file with its name, or with no name a line.
func Append(b []byte, name string, data []byte) []byte {
	return append(flat.AppendBytes(b, name), data...)
}

// FirstState returns the state in which an item starts. It shares item's memory.
func (s Setup) FirstState(item []byte) (*state.State, error) {
	r := flat.FromBytes(item)
	name := string(r.Bytes(memfs.MaxPath))
	data := r.Take(r.Left())
	if r.Err() != nil {
		return nil, fmt.Errorf("the item cannot be read: %w", r.Err())
	}
	var stdin []byte
	var err error
	file := path.Join(ItemFolder, path.Base(name))
	asFile := name != "" && s.hasPlaceholder()
	switch {
	case asFile:
		s.Points = append(slices.Clip(s.Points), mount.Point{Path: file, Kind: memfs.File})
		s.Config.Args, err = s.substitute("/" + file)
	case s.hasPlaceholder():
		s.Config.Args, err = s.substitute(string(data))
	case name == "":
		stdin = append(slices.Clip(data), '\n')
	default:
		stdin = data
	}
	if err != nil {
		return nil, err
	}
	tree, err := mount.Tree(s.Points)
	if err != nil {
		return nil, err
	}
	input, out := tree.Nameless(), tree.Root().Child(OutFolder)
	e := tree.Lend(input, stdin)
	if asFile && e == errno.OK {
		n, _ := memfs.Lookup(tree.Root(), file, false)
		e = tree.Lend(n, data)
	}
	if e != errno.OK || out == nil || out.Kind() != memfs.Folder {
		return nil, errors.New("the item is too large, or has no folder for its results")
	}
	return state.New(s.Config, tree, input, out), nil
}

func (s Setup) hasPlaceholder() bool {
	return len(s.Config.Args) > 0 && slices.ContainsFunc(s.Config.Args[1:], func(arg string) bool {
		return strings.Contains(arg, placeholder)
	})
}

// substitute returns the arguments with text for each placeholder. The module's name has none.
func (s Setup) substitute(text string) ([]string, error) {
	if strings.Contains(text, "\x00") {
		return nil, errors.New("the item has a zero byte, which an argument cannot")
	}
	args := slices.Clone(s.Config.Args)
	size := int64(wasi.StringsSize(args) + wasi.StringsSize(s.Config.Env))
	for i := 1; i < len(args); i++ {
		if size += int64(strings.Count(args[i], placeholder)) * int64(len(text)-len(placeholder)); size > wasi.MaxStrings {
			return nil, fmt.Errorf("with the item in them, arguments and environment are over the limit of %d KiB", wasi.MaxStrings>>10)
		}
		args[i] = strings.ReplaceAll(args[i], placeholder, text)
	}
	return args, nil
}
