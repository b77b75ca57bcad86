package node

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node/internal/folder"
)

// DefaultTimeout is the most that an item may take by its own clock, unless the
// job says otherwise.
const DefaultTimeout = 2 * time.Minute

// plainName is a command's first argument if it is given none, and the only one
// that a program of kind WASI can have.
const plainName = "command"

// planCommand reads a command's files, and makes its first state.
func (j *Job) planCommand(p *plan) error {
	if err := command.Check(j.Module); err != nil {
		return j.blame(err)
	}
	set, err := j.readFolders(p)
	if err != nil {
		return inputError{err}
	}
	stdin := j.Stdin
	if stdin == nil {
		stdin = io.NewSectionReader(bytes.NewReader(j.Input), 0, int64(len(j.Input)))
	}
	state, err := command.FirstState(j.spec(cmp.Or(j.Name, plainName), set, j.Seed == nil), stdin, set.Out)
	if err == nil {
		err = p.takeImage(set)
	}
	if err == nil {
		p.bulk.State, err = fill(p.arena.Reserve(program.MaxCommandState), state)
	}
	if err == nil && p.OutDir != "" {
		err = p.noteOutDir()
	}
	if err != nil {
		return inputError{err}
	}
	return nil
}

func (j *Job) readFolders(p *plan) (folder.Set, error) {
	dirs, err := sources(j.Dirs, p.home)
	if err != nil {
		return folder.Set{}, err
	}
	if j.OutDir == nil {
		return folder.Read(dirs, nil)
	}
	out, err := j.OutDir.source(p.home)
	if err != nil {
		return folder.Set{}, err
	}
	if out.FS == nil {
		p.OutDir = out.Host
	}
	return folder.Read(dirs, &out)
}

// noteOutDir remembers what the folder holds now, so that the job's end can
// tell the command's changes from the user's.
func (p *plan) noteOutDir() error {
	first, err := command.ReadResult(p.bulk.State)
	if err == nil {
		p.bulk.Manifest, err = folder.Manifest(first.Files)
	}
	return err
}

// planMap makes a job of kind WASI one of kind Map, which is sealed and can be
// checkpointed, unless only the plain kind can run its module.
func (j *Job) planMap(p *plan) error {
	p.Plain = j.fitsPlainKind()
	if refusal := command.Check(j.Module); refusal != nil {
		plainRefusal := wasm.Check(program.WASI, j.Module)
		switch {
		case plainRefusal != nil && !wasm.IsCommand(j.Module):
			return j.blame(plainRefusal)
		case plainRefusal != nil || !p.Plain:
			return j.blame(refusal)
		}
		p.notices = append(p.notices, "The module cannot be metered, so each item must fit in one round: "+text.Plain(refusal.Error()))
		return nil
	}
	dirs, err := sources(j.Dirs, p.home)
	if err != nil {
		return inputError{err}
	}
	set, err := folder.ReadForItems(dirs)
	if err == nil {
		err = p.takeImage(set)
	}
	name := cmp.Or(j.Name, plainName)
	if p.Plain {
		name = plainName // whichever executor runs it
	}
	if err == nil {
		p.bulk.Setup, err = command.Setup(j.spec(name, set, j.RandomSeed), cmp.Or(j.Timeout, DefaultTimeout))
	}
	if err != nil {
		return inputError{err}
	}
	p.Program = program.Identify(program.Map, j.Module)
	return nil
}

// fitsPlainKind reports whether a job asks only what kind WASI gives: an item
// as stdin, and its stdout.
func (j *Job) fitsPlainKind() bool {
	hasPlaceholder := slices.ContainsFunc(j.Args, func(arg string) bool { return strings.Contains(arg, "{}") })
	return !hasPlaceholder && len(j.Dirs) == 0 && len(j.Env) == 0 && len(j.Lines) == 0 && j.Timeout == 0 && j.Seed == nil && !j.RandomSeed
}

func (j *Job) spec(name string, set folder.Set, secret bool) command.Spec {
	spec := command.Spec{Args: append([]string{name}, j.Args...), Env: j.Env, Dirs: set.Dirs}
	if secret {
		_, _ = rand.Read(spec.Seed[:]) // never fails
		spec.Start = time.Now()
	} else if j.Seed != nil {
		binary.LittleEndian.PutUint64(spec.Seed[:], *j.Seed)
	}
	return spec
}

func (p *plan) takeImage(set folder.Set) error {
	p.notices = append(p.notices, set.Notes...)
	image, err := command.Image(set.Dirs)
	if err == nil && image.Size() > 0 {
		p.bulk.Image, err = fill(p.arena.Reserve(image.Size()), image)
	}
	return err
}

// fill writes a draft into buf, or into a new buffer if buf is too small.
func fill(buf []byte, d *command.Draft) ([]byte, error) {
	w := bytes.NewBuffer(slices.Grow(buf, d.Size()))
	_, err := d.WriteTo(w)
	return w.Bytes(), err
}
