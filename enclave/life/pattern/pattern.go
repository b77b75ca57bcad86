// Package pattern turns Life files into states that package life can run, and
// states into files and pictures.
//
// Positions are Golly's: y grows downward, and the top left cell of a bounded
// grid is at -width/2, -height/2.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package pattern

import (
	"math/bits"
	"math/rand/v2"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
)

// A Summary describes a state.
type Summary struct {
	Generation uint64
	Population uint64
	Rule       string // as Golly spells it, such as "B3/S23:T50,50"
}

// Summarize describes a state.
func Summarize(state []byte) (Summary, error) {
	u, err := grid.Decode(state)
	if err != nil {
		return Summary{}, err
	}
	s := Summary{Generation: u.Generation, Rule: formatRule(u.Rule, u.Space)}
	for _, t := range u.Tiles {
		for _, row := range &t.Rows {
			s.Population += uint64(bits.OnesCount64(row))
		}
	}
	return s, nil
}

// maxSoupSide is the side of the largest square within grid.MaxTiles.
const maxSoupSide = 1 << 15

// Soup returns the state of a B3/S23 torus in which each cell is alive with
// probability one half. The same arguments always give the same state. Each
// side is brought into the range 1 to 32,768.
func Soup(width, height int, seed uint64) []byte {
	side := func(n int) grid.Axis { return grid.Axis(min(max(n, 1), maxSoupSide)) }
	space := grid.Space{Width: side(width), Height: side(height), Torus: true}
	u := grid.Universe{Header: grid.Header{Rule: grid.Conway, Space: space}}
	random := rand.NewPCG(seed, 0)
	_, right := space.Width.Tiles()
	_, bottom := space.Height.Tiles()
	for y := range bottom + 1 {
		for x := range right + 1 {
			t := &grid.Tile{Key: grid.Key{X: x, Y: y}}
			for i := range space.Height.Span(y) {
				t.Rows[i] = random.Uint64() >> (grid.Side - space.Width.Span(x))
			}
			if t.Rows != (grid.Rows{}) {
				u.Tiles = append(u.Tiles, t)
			}
		}
	}
	return u.Encode()
}

// origin returns the cell of an axis that files number 0.
func origin(a grid.Axis) int64 { return int64(a) / 2 }

// A box is a rectangle of cells.
type box struct{ left, top, width, height int64 }

// bounds returns the smallest box around the live cells; the zero box if there
// are none.
func bounds(u grid.Universe) box {
	if len(u.Tiles) == 0 {
		return box{}
	}
	var left, top, right, bottom int64 = grid.Reach, grid.Reach, -grid.Reach, -grid.Reach
	for _, t := range u.Tiles {
		x, y := int64(t.X)*grid.Side, int64(t.Y)*grid.Side
		for i, row := range &t.Rows {
			if row != 0 {
				left, right = min(left, x+int64(bits.TrailingZeros64(row))), max(right, x+int64(bits.Len64(row)))
				top, bottom = min(top, y+int64(i)), max(bottom, y+int64(i)+1)
			}
		}
	}
	return box{left, top, right - left, bottom - top}
}

// eachRun visits the live cells in reading order, as runs of n from x, y. A run
// stops at the side of its tile.
func eachRun(u grid.Universe, visit func(x, y, n int64)) {
	for rest := u.Tiles; len(rest) > 0; {
		abreast := 1
		for abreast < len(rest) && rest[abreast].Y == rest[0].Y {
			abreast++
		}
		for i := range grid.Side {
			for _, t := range rest[:abreast] {
				for row := t.Rows[i]; row != 0; {
					past := row + row&-row // the carry clears the lowest run and lands after it
					from, to := bits.TrailingZeros64(row), bits.TrailingZeros64(past)
					visit(int64(t.X)*grid.Side+int64(from), int64(t.Y)*grid.Side+int64(i), int64(to-from))
					row &= past
				}
			}
		}
		rest = rest[abreast:]
	}
}
