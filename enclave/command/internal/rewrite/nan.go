package rewrite

import (
	"encoding/binary"
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// Processors disagree on the bits of a NaN that arithmetic makes, so the guest
// must see each such NaN as the canonical one. Mending every result would make
// numeric code several times slower. But more arithmetic cannot tell one NaN from
// another, so a result may stay loose until something looks at its bits.
//
// That is sound only if no value with bits to keep, such as one that was loaded,
// can arrive by the same way. So the values that may meet in a local or a select
// are joined in a web. A web of nothing but results is loose, and is mended where
// it is looked at. In any other web, a result is mended where it is made.

const (
	canonical32 = 0x7fc0_0000
	canonical64 = 0x7ff8_0000_0000_0000

	infinity32 = 0x7f80_0000
	infinity64 = 0x7ff0_0000_0000_0000
)

func mend32(bits uint64) uint64 {
	if bits&^(1<<31) > infinity32 {
		return canonical32
	}
	return bits
}

func mend64(bits uint64) uint64 {
	if bits&^(1<<63) > infinity64 {
		return canonical64
	}
	return bits
}

// A web is an index into a forest of disjoint sets.
type web int32

// exact is the web of all values whose bits count.
const exact web = 0

// webs follows a function's floats and vectors through its locals.
type webs struct {
	parent []web
	kind   []bytecode.Floats // of a root

	tracked []uint32         // the locals that can hold a NaN
	index   []int32          // for each local, where it is in tracked, or -1
	current []web            // for each tracked local
	atLabel map[uint32][]web // by position: current, over the edges seen so far
	live    []bytecode.LocalSet
	budget  *budget
}

func newWebs(f *bytecode.Function, live []bytecode.LocalSet, b *budget) *webs {
	w := &webs{
		parent: []web{exact}, kind: []bytecode.Floats{bytecode.Bits},
		index: slices.Repeat([]int32{-1}, len(f.Locals)), atLabel: map[uint32][]web{}, live: live, budget: b,
	}
	if !slices.ContainsFunc(f.Code, func(in bytecode.Instr) bool { return isLoose(in.Op.Computes()) }) {
		return w
	}
	for local, t := range f.Locals {
		if t != bytecode.F32 && t != bytecode.F64 && t != bytecode.V128 {
			continue
		}
		first := exact
		if local >= len(f.Type.Params) {
			first = w.fresh(bytecode.NoNaN) // it starts as zero
		}
		w.index[local] = int32(len(w.tracked))
		w.tracked, w.current = append(w.tracked, uint32(local)), append(w.current, first)
	}
	return w
}

func isLoose(kind bytecode.Floats) bool {
	return kind == bytecode.Floats32 || kind == bytecode.Floats64
}

func (w *webs) fresh(kind bytecode.Floats) web {
	if kind == bytecode.Bits {
		return exact
	}
	w.parent, w.kind = append(w.parent, web(len(w.parent))), append(w.kind, kind)
	return web(len(w.parent) - 1)
}

func (w *webs) root(a web) web {
	for w.parent[a] != a {
		w.parent[a] = w.parent[w.parent[a]]
		a = w.parent[a]
	}
	return a
}

// kindOf is final only once the whole function has been seen.
func (w *webs) kindOf(a web) bytecode.Floats { return w.kind[w.root(a)] }

func (w *webs) join(a, b web) web {
	a, b = w.root(a), w.root(b)
	switch {
	case w.kind[a] == bytecode.NoNaN:
		w.kind[a] = w.kind[b]
	case w.kind[b] != bytecode.NoNaN && w.kind[b] != w.kind[a]:
		w.kind[a] = bytecode.Bits
	}
	w.parent[b] = a
	return a
}

func (w *webs) get(local uint32) web {
	if i := w.index[local]; i >= 0 {
		return w.current[i]
	}
	return exact
}

func (w *webs) set(local uint32, value web) {
	if i := w.index[local]; i >= 0 {
		w.current[i] = value
	}
}

// edge notes that control can go from here to a label.
func (w *webs) edge(label uint32) {
	if len(w.tracked) == 0 {
		return
	}
	w.budget.steps += int64(len(w.tracked))
	there, seen := w.atLabel[label]
	if !seen {
		w.atLabel[label] = slices.Clone(w.current)
		return
	}
	for i, local := range w.tracked {
		if w.live[label].Has(local) {
			w.join(there[i], w.current[i])
		}
	}
}

// arrive goes on from a label that will get no more edges.
func (w *webs) arrive(label uint32) {
	copy(w.current, w.atLabel[label])
	delete(w.atLabel, label)
}

// constantKind says whether the bytes of a constant hold a NaN. It errs toward
// yes: one test on each 32 bits serves for both widths.
func constantKind(bits []byte) bytecode.Floats {
	for ; len(bits) > 0; bits = bits[4:] {
		if binary.LittleEndian.Uint32(bits)&infinity32 == infinity32 {
			return bytecode.Bits
		}
	}
	return bytecode.NoNaN
}
