package life_test

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
)

type cell struct{ x, y int32 }

// A model is Life done the slow and obvious way.
type model struct {
	grid.Header
	cells map[cell]bool
}

// onto returns where a coordinate falls on an axis, if it does.
func (m *model) onto(a grid.Axis, v int32) (int32, bool) {
	switch n := int32(a); {
	case a == grid.Unbounded:
		return v, true
	case m.Space.Torus:
		return (v%n + n) % n, true
	default:
		return v, 0 <= v && v < n
	}
}

func (m *model) locate(x, y int32) (cell, bool) {
	x, okX := m.onto(m.Space.Width, x)
	y, okY := m.onto(m.Space.Height, y)
	return cell{x, y}, okX && okY
}

func (m *model) run(cycles uint64) (done uint64) {
	for ; done < cycles && len(m.cells) > 0; done++ {
		counts := map[cell]int{}
		for c := range m.cells {
			counts[c] += 0
			for _, d := range []cell{{-1, -1}, {0, -1}, {1, -1}, {-1, 0}, {1, 0}, {-1, 1}, {0, 1}, {1, 1}} {
				if n, ok := m.locate(c.x+d.x, c.y+d.y); ok {
					counts[n]++
				}
			}
		}
		next := map[cell]bool{}
		for c, n := range counts {
			if m.cells[c] && m.Rule.Survival>>n&1 == 1 || !m.cells[c] && m.Rule.Birth>>n&1 == 1 {
				next[c] = true
			}
		}
		m.cells = next
		m.Generation++
	}
	return done
}

func (m *model) state() []byte {
	tiles := map[grid.Key]*grid.Tile{}
	for c := range m.cells {
		k := grid.Key{X: c.x >> 6, Y: c.y >> 6}
		if tiles[k] == nil {
			tiles[k] = &grid.Tile{Key: k}
		}
		tiles[k].Rows[c.y&63] |= 1 << (c.x & 63)
	}
	sorted := slices.SortedFunc(maps.Values(tiles), func(a, b *grid.Tile) int { return a.Compare(b.Key) })
	return grid.Universe{Header: m.Header, Tiles: sorted}.Encode()
}

// drawModel scatters blots of cells where tiles meet and where grids end.
func drawModel(t *rapid.T) *model {
	sides := rapid.SampledFrom([]grid.Axis{0, 0, 1, 2, 3, 7, 63, 64, 65, 66, 127, 128, 129, 192})
	m := &model{cells: map[cell]bool{}}
	m.Space = grid.Space{Width: sides.Draw(t, "width"), Height: sides.Draw(t, "height")}
	m.Space.Torus = rapid.Bool().Draw(t, "torus") && m.Space.Bounded()
	m.Rule = grid.Conway
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	if rapid.Bool().Draw(t, "other rule") {
		m.Rule = grid.Rule{Birth: uint16(random.IntN(512) &^ 1), Survival: uint16(random.IntN(512))}
	}
	for range rapid.IntRange(1, 3).Draw(t, "blots") {
		corner := func(a grid.Axis) int32 { return []int32{-64, 0, 64, int32(a)}[random.IntN(4)] - random.Int32N(12) }
		left, top, side, density := corner(m.Space.Width), corner(m.Space.Height), 1+random.Int32N(16), random.Float64()
		for i := range side * side {
			if c, ok := m.locate(left+i%side, top+i/side); ok && random.Float64() < density {
				m.cells[c] = true
			}
		}
	}
	return m
}

func TestEveryGenerationEqualsTheNaiveRule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 4 {
			want := drawModel(t)
			m := restore(t, want.state())
			for range 24 {
				done, state := run(t, m, 1)
				if done != want.run(1) || !bytes.Equal(state, want.state()) {
					t.Fatalf("differs from the naive rule at %+v", want.Header)
				}
			}
		}
	})
}

func TestSplitRunsEqualOneWholeRun(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		start := drawModel(t).state()
		var cycles, done uint64
		m, state := restore(t, start), start
		for _, n := range rapid.SliceOfN(rapid.Uint64Range(0, 150), 1, 8).Draw(t, "rounds") {
			if rapid.Bool().Draw(t, "migrate") {
				m = restore(t, state)
			}
			var did uint64
			did, state = run(t, m, n)
			cycles, done = cycles+n, done+did
		}
		wantDone, want := run(t, restore(t, start), cycles)
		if done != wantDone || !bytes.Equal(state, want) {
			t.Fatalf("split runs did %d cycles and a whole run %d; equal states: %v", done, wantDone, bytes.Equal(state, want))
		}
	})
}
