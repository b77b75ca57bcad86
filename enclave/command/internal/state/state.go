// Package state is the format of a command's state, and of its image.
// docs/commands.md gives the bytes.
//
// A state is a header, the guest's memory, its files, and a few short parts.
// What changes its length most often comes last, so that little has to move.
package state

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/airtnt/airtnt/enclave/command/internal/engine"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
)

const (
	magic   = "airtnt-command"
	version = 1
)

// MaxTrap is the longest reason for which a command was stopped.
const MaxTrap = 1 << 10

// A State is all of a command part way through its run, but for its memory.
type State struct {
	Tree   *memfs.Tree
	Out    *memfs.Node // the folder that goes back to the requester, or nil
	Cycles uint64      // done
	Output Output
	Ending *Ending // nil while the guest can run

	// Until the ending:
	System    *wasi.System
	Execution []byte // as the engine saves it; empty before the first cycle

	progress, system, execution flat.Part
}

// An Ending is how a guest ended.
type Ending struct {
	Status uint32
	Trap   string // empty if it exited
	Fuel   uint64 // in all; the job goes on until its cycles cover it
}

// New returns the state of a command that has not started. stdin is in the tree.
func New(c wasi.Config, tree *memfs.Tree, stdin, out *memfs.Node) *State {
	s := &State{Tree: tree, Out: out, Output: Output{tree: tree, backlog: tree.Nameless()}}
	s.System = wasi.New(c, tree, stdin, &s.Output)
	tree.Release(stdin) // its descriptor holds it now
	return s
}

// End records the ending, and drops all that the requester has no use for.
func (s *State) End(e Ending) {
	s.System.Close(e.Fuel)
	s.Tree.KeepOnly(s.Out)
	s.Ending, s.System, s.Execution = &e, nil, nil
}

// Wipe clears the files and the output. The state must not be used again.
func (s *State) Wipe() {
	s.Tree.Wipe()
	for _, b := range [][]byte{s.Output.Frames, s.Execution, s.system.Last, s.execution.Last} {
		clear(b[:cap(b)])
	}
}

// Save lists the whole state. memory lists the guest's, which has the size.
func (s *State) Save(w *flat.Writer, size int, memory func(*flat.Writer)) {
	w.New(header(size))
	memory(w)
	s.Tree.Save(w)
	progress, system, execution := s.parts()
	s.progress.Save(w, progress)
	s.system.Save(w, system)
	s.execution.Save(w, execution)
}

// Size returns the size of a state that has no memory.
func (s *State) Size() int {
	progress, system, execution := s.parts()
	return len(header(0)) + s.Tree.Size() + len(progress) + len(system) + len(execution)
}

// Write writes a state that has no memory. content is as for [memfs.Tree.Write].
func (s *State) Write(w io.Writer, content func(*memfs.Node) error) error {
	if _, err := w.Write(header(0)); err != nil {
		return err
	}
	if err := s.Tree.Write(w, content); err != nil {
		return err
	}
	progress, system, execution := s.parts()
	_, err := w.Write(append(append(progress, system...), execution...))
	return err
}

// header has one length, whatever the memory's, so that memory never moves.
func header(memory int) []byte {
	b := flat.AppendUint(flat.AppendHeader(nil, magic, version), engine.Version)
	return binary.LittleEndian.AppendUint32(b, uint32(memory/engine.PageSize))
}

func (s *State) parts() (progress, system, execution []byte) {
	out := uint64(0)
	if s.Out != nil {
		out = s.Out.ID()
	}
	progress = flat.AppendUint(nil, s.Cycles, out, s.Output.backlog.ID(), uint64(s.Output.sent))
	progress = flat.AppendBool(progress, s.Ending != nil)
	if e := s.Ending; e != nil {
		return flat.AppendBytes(flat.AppendUint(progress, uint64(e.Status), e.Fuel), e.Trap), nil, nil
	}
	return progress, s.System.AppendSaved(nil), flat.AppendBytes(nil, s.Execution)
}

func malformed(err error) error { return fmt.Errorf("the command's state cannot be read: %w", err) }
