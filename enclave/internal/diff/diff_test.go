package diff

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/airtnt/airtnt/enclave/program"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func noise(r *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(r.Uint32())
	}
	return b
}

// textures are kinds of state, from one with no repeats to ones full of them.
var textures = map[string]func(r *rand.Rand, n int) []byte{
	"noise": noise,
	"zeros": func(_ *rand.Rand, n int) []byte { return make([]byte, n) },
	"text": func(r *rand.Rand, n int) (b []byte) {
		for len(b) < n {
			b = fmt.Appendf(b, "%db%do$", r.IntN(20), r.IntN(4))
		}
		return b[:n]
	},
	"counters": func(r *rand.Rand, n int) (b []byte) {
		for len(b) < n {
			b = binary.LittleEndian.AppendUint64(b, r.Uint64N(1000))
		}
		return b[:n]
	},
	"sparse": func(r *rand.Rand, n int) []byte {
		b := make([]byte, n)
		for range n / 100 {
			b[r.IntN(n)] = byte(r.Uint32())
		}
		return b
	},
	"cells": func(r *rand.Rand, n int) []byte {
		b := noise(r, n)
		for i := range b {
			b[i] &= 1
		}
		return b
	},
}

type failer interface{ Fatalf(string, ...any) }

// roundTrip applies the diff both with and without spare capacity.
func roundTrip(t failer, e *Encoder, old, next []byte) []byte {
	d := e.Diff(old, next)
	if len(d) > len(next)+MaxOverhead {
		t.Fatalf("a diff of %d bytes for a state of %d", len(d), len(next))
	}
	for _, state := range [][]byte{slices.Clip(slices.Clone(old)), slices.Grow(slices.Clone(old), len(next))} {
		if got, err := Apply(state, d); err != nil || !bytes.Equal(got, next) {
			t.Fatalf("the diff does not make the next state: %v", err)
		}
	}
	return d
}

func TestApplyUndoesDiff(t *testing.T) {
	var e Encoder
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		for _, name := range slices.Sorted(maps.Keys(textures)) {
			old := textures[name](r, rapid.IntRange(0, 20_000).Draw(t, "size"))
			next := slices.Clone(old)
			for range rapid.IntRange(0, 30).Draw(t, "edits") {
				at := r.IntN(len(next) + 1)
				end := min(len(next), at+r.IntN(1<<r.IntN(12)))
				switch r.IntN(4) {
				case 0:
					next = slices.Replace(next, at, end, noise(r, end-at)...)
				case 1:
					next = slices.Delete(next, at, end)
				case 2:
					next = slices.Insert(next, at, noise(r, r.IntN(50))...)
				case 3:
					next = slices.Insert(next, r.IntN(len(next)+1), slices.Clone(next[at:end])...)
				}
			}
			roundTrip(t, &e, old, next)
		}
	})
}

func TestDiffFollowsTheChange(t *testing.T) {
	const size, edits = 1 << 20, 50
	each := func(edit func(r *rand.Rand, b []byte, at int) []byte) func(*rand.Rand, []byte) []byte {
		return func(r *rand.Rand, b []byte) []byte {
			for range edits {
				b = edit(r, b, r.IntN(len(b)-100))
			}
			return b
		}
	}
	changes := map[string]struct {
		limit int
		edit  func(*rand.Rand, []byte) []byte
	}{
		"none":       {0, func(_ *rand.Rand, b []byte) []byte { return b }},
		"shift":      {32, func(_ *rand.Rand, b []byte) []byte { return slices.Insert(b, 0, 7) }},
		"rotation":   {64, func(_ *rand.Rand, b []byte) []byte { return slices.Concat(b[size/3:], b[:size/3]) }},
		"overwrites": {edits * 16, each(func(r *rand.Rand, b []byte, at int) []byte { copy(b[at:], noise(r, 10)); return b })},
		"insertions": {edits * 24, each(func(r *rand.Rand, b []byte, at int) []byte { return slices.Insert(b, at, noise(r, 10)...) })},
		"deletions":  {edits * 12, each(func(r *rand.Rand, b []byte, at int) []byte { return slices.Delete(b, at, at+1+r.IntN(99)) })},
	}
	for texture, fill := range textures {
		for name, c := range changes {
			r := rand.New(rand.NewPCG(1, 2))
			old := fill(r, size)
			if texture == "sparse" && c.limit > 0 {
				c.limit += 1500 // its shifts take longer to find
			}
			if d := roundTrip(t, new(Encoder), old, c.edit(r, slices.Clone(old))); len(d) > c.limit {
				t.Errorf("%s in %s: %d bytes, want at most %d", name, texture, len(d), c.limit)
			}
		}
	}
}

// scatter changes a thousandth of b, in runs of the given length.
func scatter(r *rand.Rand, b []byte, run int) (changed int) {
	for ; changed < len(b)/1000; changed += run {
		at := r.IntN(len(b) - run)
		for i := range run {
			b[at+i] ^= byte(1 + r.IntN(255))
		}
	}
	return changed
}

func TestScatteredChangeIsSmallAndAppliesInPlace(t *testing.T) {
	for run, ratio := range map[int]float64{1: 3.1, 4: 2, 8: 1.5, 256: 1.1} {
		r := rand.New(rand.NewPCG(1, 2))
		old := noise(r, 4<<20)
		next := slices.Clone(old)
		changed := scatter(r, next, run)
		d := roundTrip(t, new(Encoder), old, next)
		if float64(len(d)) > ratio*float64(changed) {
			t.Errorf("runs of %d: %d bytes for %d changed", run, len(d), changed)
		}
		if got, _ := Apply(old, d); &got[0] != &old[0] {
			t.Errorf("runs of %d: the state was copied", run)
		}
	}
}

func TestStateThatRepeatsItselfMayStillGrowFreely(t *testing.T) {
	old := noise(rand.New(rand.NewPCG(1, 2)), 1000)
	roundTrip(t, new(Encoder), old, bytes.Repeat(old, 50))
}

func uvarints(values ...uint64) (b []byte) {
	for _, v := range values {
		b = binary.AppendUvarint(b, v)
	}
	return b
}

// broken are diffs for a state of 8 bytes. Most begin with a sound step.
var broken = map[string][]byte{
	"version":          uvarints(2, 8, 0),
	"header cut short": uvarints(1, 8),
	"another state":    uvarints(1, 9, 1, 0, 'x'),
	"over the limit":   uvarints(1, 8, program.MaxState+1),
	"too few steps":    uvarints(1, 8, 8, 0, 'x'),
	"too many steps":   uvarints(1, 8, 1, 0, 'x', 0, 'y'),
	"copy past end":    uvarints(1, 8, 10, 0, 'x', 9<<1|1, 0),
	"copy before":      uvarints(1, 8, 3, 1, 1<<1|1, 'x', 'y', 2<<1|1, 0),
	"seek before":      uvarints(1, 8, 3, 1, 1<<1|1, 3, 'x', 2<<1|1, 0),
	"huge seek":        uvarints(1, 8, 1, 1, 1<<1|1, 1<<33, 'x'),
	"huge copy":        uvarints(1, 8, 2, 0, 'x', 1<<64-1, 1<<64-2),
	"literal cut":      uvarints(1, 8, 8, 0, 'x', 1, 7<<1, 'y'),
	"expansion":        append(uvarints(1, 8, 800), bytes.Repeat(uvarints(8<<1|1, 1, 15), 100)...),
}

func TestBrokenDiffChangesNothing(t *testing.T) {
	for name, d := range broken {
		state := []byte("abcdefgh")
		if _, err := Apply(state, d); err == nil || string(state) != "abcdefgh" {
			t.Errorf("%s: state %q, error %v", name, state, err)
		}
	}
}

func FuzzApply(f *testing.F) {
	for _, d := range broken {
		f.Add([]byte("abcdefgh"), d)
	}
	f.Add([]byte("abcdefgh"), new(Encoder).Diff([]byte("abcdefgh"), []byte("abcdeXghi")))
	f.Fuzz(func(t *testing.T, old, d []byte) {
		state := slices.Clone(old)
		next, err := Apply(state, d)
		if (err != nil && !bytes.Equal(state, old)) || len(next) > 2*len(old)+len(d) {
			t.Fatalf("%d bytes became %d, error %v", len(old), len(next), err)
		}
		roundTrip(t, new(Encoder), old, d)
	})
}

func BenchmarkDiff(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	old := noise(r, 64<<20)
	measure := func(name string, next []byte, changed int) {
		b.Run(name, func(b *testing.B) {
			var e Encoder
			size := 0
			b.SetBytes(int64(len(next)))
			for b.Loop() {
				size = len(e.Diff(old, next))
			}
			b.ReportMetric(float64(size)/float64(changed), "diff/changed")
		})
	}
	for _, run := range []int{1, 4, 8, 256} {
		next := slices.Clone(old)
		measure(fmt.Sprint("runs=", run), next, scatter(r, next, run))
	}
	var next []byte
	for part := range slices.Chunk(old, 64_000) {
		next = append(append(next, part...), noise(r, 64)...)
	}
	measure("insertions", next, len(next)-len(old))
	measure("everything", noise(r, len(old)), len(old))
}
