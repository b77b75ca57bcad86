// Package patch is version 2 of the diff, for the states of commands.
//
// Such a state may be too large to hold twice. So a patch is made and applied
// in compressed blocks, gives a run of zeros by its length, and never reorders
// what it keeps, which lets it be applied in place. docs/enclave.md gives the
// bytes.
package patch

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/program"
)

const (
	version = 2
	// blockSize bounds a block's steps, and its literal bytes, before compression.
	blockSize = 1 << 20
)

// MaxSize is the size of the largest patch, in bytes.
const MaxSize = program.MaxCommandState + 16<<20

// Is reports whether a diff is a patch.
func Is(diff []byte) bool { return len(diff) > 0 && diff[0] == version }

// An op is what a step does with its n bytes.
type op uint8

const (
	opKeep    op = iota // take them from the old state
	opReplace           // take literal bytes in place of the old state's
	opInsert            // add literal bytes
	opZeros             // add zeros
	opDrop              // pass over the old state's

	opBits = 3
)

func (o op) readsOld() bool  { return o == opKeep || o == opReplace || o == opDrop }
func (o op) isLiteral() bool { return o == opReplace || o == opInsert }

// A place is how far the steps have come in the new state, and in the old.
type place struct{ at, from int }

type step struct {
	place // where it begins
	op    op
	n     int
}

// A block is a part of a patch whose steps have been checked.
type block struct {
	start           place
	steps, literals []byte // packed
}

// A parsed patch is sound in every part, so nothing that follows can fail.
type parsed struct {
	blocks                []block
	oldSize, size         int
	movesLeft, movesRight bool

	// Each is reused from block to block.
	rawSteps, rawLiterals []byte
	steps                 []step
}

var errStep = errors.New("a step is cut short or out of range")

func parse(patch []byte, oldSize int) (*parsed, error) {
	if !Is(patch) {
		return nil, errors.New("it is not of version 2")
	}
	size, n := binary.Uvarint(patch[1:])
	if n <= 0 || size != uint64(oldSize) {
		return nil, fmt.Errorf("it is not for a state of %d bytes", oldSize)
	}
	p := &parsed{oldSize: oldSize}
	var end place
	for rest := patch[1+n:]; len(rest) > 0; {
		b := block{start: end}
		b.steps, rest = pack.Split(rest)
		b.literals, rest = pack.Split(rest)
		var err error
		if end, err = p.check(b); err != nil {
			return nil, err
		}
		p.blocks = append(p.blocks, b)
	}
	p.size = end.at
	return p, nil
}

func (p *parsed) check(b block) (end place, err error) {
	if end, err = p.readSteps(b); err != nil {
		return end, err
	}
	literals, err := p.readLiterals(b)
	if err != nil {
		return end, err
	}
	unused := len(literals)
	for _, s := range p.steps {
		if s.op.isLiteral() {
			unused -= s.n
		}
		p.movesLeft = p.movesLeft || s.op == opKeep && s.at < s.from
		p.movesRight = p.movesRight || s.op == opKeep && s.at > s.from
	}
	if unused != 0 || len(p.steps) == 0 {
		return end, errors.New("a block's literal bytes do not fit its steps")
	}
	return end, nil
}

// readSteps leaves a block's steps in p.steps, and returns where they end.
func (p *parsed) readSteps(b block) (place, error) {
	raw, err := pack.Expand(&p.rawSteps, b.steps, blockSize)
	here := b.start
	for p.steps = p.steps[:0]; err == nil && len(raw) > 0; {
		word, length := binary.Uvarint(raw)
		o, n := op(word&(1<<opBits-1)), word>>opBits
		if length <= 0 || o > opDrop || n == 0 ||
			o.readsOld() && n > uint64(p.oldSize-here.from) || o != opDrop && n > uint64(program.MaxCommandState-here.at) {
			return here, errStep
		}
		raw, p.steps = raw[length:], append(p.steps, step{here, o, int(n)})
		if o.readsOld() {
			here.from += int(n)
		}
		if o != opDrop {
			here.at += int(n)
		}
	}
	return here, err
}

func (p *parsed) readLiterals(b block) ([]byte, error) {
	return pack.Expand(&p.rawLiterals, b.literals, blockSize)
}

// open reads a checked block again.
func (p *parsed) open(b block) (steps []step, literals []byte) {
	_, _ = p.readSteps(b)
	literals, _ = p.readLiterals(b)
	return p.steps, literals
}
