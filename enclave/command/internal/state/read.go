package state

import (
	"encoding/binary"
	"math"

	"github.com/airtnt/airtnt/enclave/command/internal/engine"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
)

// maxCycles keeps fuel within an int64.
const maxCycles = 1 << 42

// Read reads a state to its end. image may be nil. memory must take the next
// size bytes from r.
func Read(r *flat.Reader, image *memfs.Tree, memory func(size int) error) (*State, error) {
	size := readHeader(r)
	if !r.Has(size) {
		return nil, malformed(r.Err())
	}
	if err := memory(size); err != nil {
		return nil, err
	}
	s := readFiles(r)
	if r.Err() == nil && s.Ending == nil {
		if image != nil {
			s.Tree.Show(image)
		}
		s.system.At = r.At()
		s.System = wasi.Load(r, s.Tree, &s.Output)
		s.execution.At = r.At()
		s.Execution = r.Bytes(engine.MaxSaved)
	}
	if r.Err() == nil && size > 0 && len(s.Execution) == 0 {
		r.Fail("it has memory, but is not running")
	}
	if err := r.End(); err != nil {
		return nil, malformed(err)
	}
	s.progress.Last, s.system.Last, s.execution.Last = s.parts()
	return s, nil
}

// Peek reads a state's files and progress, which needs no image. They share
// the memory of flatState.
func Peek(flatState []byte) (*State, error) {
	r := flat.FromBytes(flatState)
	r.Take(readHeader(r))
	s := readFiles(r)
	if r.Err() != nil {
		return nil, malformed(r.Err())
	}
	return s, nil
}

// readHeader returns the size of the memory.
func readHeader(r *flat.Reader) int {
	r.Header(magic, version)
	if got := r.Uint(1 << 32); got != engine.Version {
		r.Fail("it is metered by the rules of version %d, and this build has version %d", got, engine.Version)
	}
	var pages [4]byte
	if r.Fill(pages[:]); binary.LittleEndian.Uint32(pages[:]) > engine.MaxMemory/engine.PageSize {
		r.Fail("its memory is over the limit")
		return 0
	}
	return int(binary.LittleEndian.Uint32(pages[:])) * engine.PageSize
}

func readFiles(r *flat.Reader) *State {
	s := &State{Tree: memfs.Load(r)}
	if r.Err() != nil {
		return nil
	}
	s.progress.At = r.At()
	s.Cycles = r.Uint(maxCycles)
	if id := r.Uint(math.MaxUint64); id != 0 {
		if s.Out = s.Tree.Node(id); s.Out == nil || s.Out.Kind() != memfs.Folder || !s.Out.Is(memfs.Pinned) || s.Out.Links() == 0 {
			r.Fail("its folder of results is missing")
		}
	}
	backlog := s.Tree.Node(r.Uint(math.MaxUint64))
	if backlog == nil || backlog.Kind() != memfs.File || backlog.Links() > 0 || backlog.Is(memfs.ReadOnly) {
		r.Fail("its waiting output is missing")
		return nil
	}
	s.Tree.Hold(backlog)
	s.Output = Output{tree: s.Tree, backlog: backlog, sent: int64(r.Uint(uint64(backlog.Size())))}
	if r.Bool() {
		s.Ending = &Ending{Status: uint32(r.Uint(math.MaxUint32)), Fuel: r.Uint(math.MaxInt64), Trap: string(r.Bytes(MaxTrap))}
	}
	return s
}
