package machine

import (
	"bytes"

	"github.com/airtnt/airtnt/enclave/command/internal/engine"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/internal/linear"
)

// pageSize is the host's, so that a page which was never written costs nothing
// in either copy.
const pageSize = 4 << 10

// samples is how many pages an estimate compares.
const samples = 256

var zeroPage [pageSize]byte

// A shadow is a guest's memory as the last state had it. Comparing with it finds
// what has changed, at no cost to the guest while it runs.
type shadow struct {
	linear.Memory
	known int // so much of it is in the last state; the rest is zero
	turn  int // which page of each stretch the next estimate takes
}

func (s *shadow) reserve(size int) error { return s.Grow(uint64(size), engine.MaxMemory) }

func (s *shadow) release() {
	s.Release()
	s.known = 0
}

func (s *shadow) load(r *flat.Reader, size int) error {
	if err := s.reserve(size); err != nil {
		return err
	}
	chunk := make([]byte, min(size, engine.PageSize))
	defer clear(chunk)
	for ; s.known < size && r.Err() == nil; s.known += len(chunk) {
		r.Fill(chunk)
		copyPages(s.Bytes()[s.known:], chunk)
	}
	return nil
}

// save lists memory, for which room is reserved. It lies where it did before.
func (s *shadow) save(w *flat.Writer, memory []byte) {
	base, old, same := w.At, s.Bytes(), 0
	for at := 0; at < s.known; at += pageSize {
		if page, was := memory[at:at+pageSize], old[at:at+pageSize]; !bytes.Equal(page, was) {
			w.Same(memory[same:at], base+same)
			w.Changed(page, was, base+at)
			copy(was, page)
			same = at + pageSize
		}
	}
	w.Same(memory[same:s.known], base+same)
	w.New(memory[s.known:])
	copyPages(old[s.known:], memory[s.known:])
	s.known = len(memory)
}

// estimate returns about how many bytes of memory lie in pages that have changed.
func (s *shadow) estimate(memory []byte) (changed int) {
	stride := max(1, len(memory)/pageSize/samples)
	s.turn = (s.turn + 1) % stride
	for at := s.turn * pageSize; at < len(memory); at += stride * pageSize {
		was := zeroPage[:]
		if at < s.known {
			was = s.Bytes()[at : at+pageSize]
		}
		if !bytes.Equal(memory[at:at+pageSize], was) {
			changed += stride * pageSize
		}
	}
	return changed
}

// copyPages copies to zeroed memory, and does not touch it to write zeros.
func copyPages(to, from []byte) {
	for at := 0; at < len(from); at += pageSize {
		if page := from[at : at+pageSize]; !bytes.Equal(page, zeroPage[:]) {
			copy(to[at:], page)
		}
	}
}
