package bytecode

import (
	"fmt"
	"slices"
)

// wazero's compiler cannot be interrupted within a function, and several of its
// passes are quadratic or worse. So its work is estimated beforehand, from a model
// of each such pass. The unit is about a nanosecond of a slow server's time.

// The limits on that work. Of the modules that we know, Yosys needs the most: once
// rewritten, about half of some of these.
const (
	maxFunctionWork = 5e9
	maxFunctionSize = 1e9 // of its work, that by causeSize, since it takes the most memory
	maxModuleWork   = 120e9
	workPerByte     = 5000 // so that a small module cannot take as long as a large one
)

// A cause is one term of the estimate.
type cause int

const (
	causeSize cause = iota
	causeChains
	causeLookups
	causeFanIn
	causeLive
	causePhis
	causeBounds
	causeGlobals
	causes
)

var causeNames = [causes]string{
	causeSize:    "the amount of code",
	causeChains:  "long chains of blocks",
	causeLookups: "reads that follow long chains of blocks",
	causeFanIn:   "many branches to one block",
	causeLive:    "many values that live across many branches",
	causePhis:    "many values that live across nested loops or branches",
	causeBounds:  "many memory accesses before many blocks",
	causeGlobals: "many globals or imports, and many calls or functions",
}

// work is an estimate, by cause.
type work [causes]int64

// add saturates far above any limit, and far below an overflow.
func (w *work) add(c cause, n int64) { w[c] = min(w[c]+n, 1<<56) }

func (w *work) total() (sum int64) {
	for _, n := range w {
		sum += n
	}
	return sum
}

func (w *work) mainCause() cause { return cause(slices.Index(w[:], slices.Max(w[:]))) }

func tooSlow(c cause, estimate, limit int64) error {
	return fmt.Errorf("the module would take too long to compile, because of %s: its work is put at %d, and the limit is %d",
		causeNames[c], estimate/1e6, limit/1e6)
}

// CodeSize returns the bytes of all the module's bodies.
func (m *Module) CodeSize() (size int) {
	for _, f := range m.Funcs {
		size += len(f.Body)
	}
	return size
}

// CheckWork validates every body, and refuses a module that would take wazero
// too long to compile. codeSize is the [Module.CodeSize] of what the user gave.
func (m *Module) CheckWork(codeSize int) error {
	limit := min(maxFunctionWork+workPerByte*int64(codeSize), maxModuleWork)
	e := newEstimator(m)
	var all work
	return m.Walk(func(f *Function) error {
		w := e.estimate(f)
		for c, n := range w {
			all.add(cause(c), n)
		}
		switch {
		case w.total() > maxFunctionWork:
			return tooSlow(w.mainCause(), w.total(), maxFunctionWork)
		case w[causeSize] > maxFunctionSize:
			return tooSlow(causeSize, w[causeSize], maxFunctionSize)
		case all.total() > limit:
			return tooSlow(all.mainCause(), all.total(), limit)
		}
		return nil
	})
}
