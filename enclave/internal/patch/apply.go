package patch

import (
	"bytes"
	"io"
	"slices"
)

// Apply returns the state that a patch makes of old, in old's memory if its
// capacity suffices. It changes nothing unless the whole patch is sound.
func Apply(old, patch []byte) ([]byte, error) {
	p, err := parse(patch, len(old))
	if err != nil {
		return nil, err
	}
	state := old
	if p.size > cap(state) {
		state = make([]byte, p.size)
		copy(state, old)
	}
	state = state[:max(p.size, len(old))]
	p.move(state)
	for _, b := range p.blocks {
		steps, literals := p.open(b)
		for _, s := range steps {
			if s.op.isLiteral() {
				literals = literals[copy(state[s.at:s.at+s.n], literals):]
			} else if s.op == opZeros {
				wipe(state[s.at : s.at+s.n])
			}
		}
	}
	return state[:p.size], nil
}

// move puts what is kept in its new place. Kept ranges stay in order, so in
// these two passes none is written over before it has moved.
func (p *parsed) move(state []byte) {
	for i := 0; p.movesLeft && i < len(p.blocks); i++ {
		_, _ = p.readSteps(p.blocks[i])
		for _, s := range p.steps {
			if s.op == opKeep && s.at < s.from {
				copy(state[s.at:], state[s.from:s.from+s.n])
			}
		}
	}
	for i := len(p.blocks) - 1; p.movesRight && i >= 0; i-- {
		_, _ = p.readSteps(p.blocks[i])
		for _, s := range slices.Backward(p.steps) {
			if s.op == opKeep && s.at > s.from {
				copy(state[s.at:], state[s.from:s.from+s.n])
			}
		}
	}
}

var zeros [4 << 10]byte

// wipe writes only where it must, since a page that was never written takes no
// memory.
func wipe(b []byte) {
	for page := range slices.Chunk(b, len(zeros)) {
		if !bytes.Equal(page, zeros[:len(page)]) {
			clear(page)
		}
	}
}

// Open returns a reader of what a patch makes of an empty state, and its size.
func Open(patch []byte) (io.Reader, int, error) {
	p, err := parse(patch, 0)
	if err != nil {
		return nil, 0, err
	}
	return &reader{patch: p, blocks: p.blocks}, p.size, nil
}

type reader struct {
	patch *parsed
	// What is left of each. With no old state, steps only insert or add zeros.
	blocks   []block
	steps    []step
	literals []byte
}

func (r *reader) Read(b []byte) (int, error) {
	if len(r.steps) == 0 {
		if len(r.blocks) == 0 {
			return 0, io.EOF
		}
		r.steps, r.literals = r.patch.open(r.blocks[0])
		r.blocks = r.blocks[1:]
	}
	s := &r.steps[0]
	b = b[:min(len(b), s.n)]
	if s.op == opZeros {
		wipe(b)
	} else {
		r.literals = r.literals[copy(b, r.literals):]
	}
	if s.n -= len(b); s.n == 0 {
		r.steps = r.steps[1:]
	}
	return len(b), nil
}
