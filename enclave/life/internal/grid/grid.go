// Package grid describes a Life universe and its stored form, which the engine
// and the file formats share.
package grid

import (
	"cmp"
	"errors"
	"fmt"
)

const (
	// Side is the width and height of a whole tile, in cells.
	Side = 64
	// Reach is how far an unbounded axis goes each way from 0, and the greatest
	// length of a bounded one, in cells.
	Reach = 1 << 30
	// MaxTiles is the most tiles that a universe may occupy.
	MaxTiles = 1 << 18
)

// ErrTooLarge is the refusal of a universe with more than MaxTiles tiles.
var ErrTooLarge = fmt.Errorf("the pattern covers more than %d tiles of %d×%d cells", MaxTiles, Side, Side)

// A Rule has bit n set in Birth if a dead cell with n live neighbours comes
// alive, and in Survival if a live one stays so.
type Rule struct{ Birth, Survival uint16 }

// Conway is B3/S23.
var Conway = Rule{Birth: 1 << 3, Survival: 1<<2 | 1<<3}

// An Axis is the length of a grid in one direction. The cells of a bounded
// axis are numbered from 0.
type Axis int32

// Unbounded is an axis whose cells are numbered from -Reach to Reach-1.
const Unbounded Axis = 0

// Cells returns the first cell of the axis and the one after its last.
func (a Axis) Cells() (first, end int64) {
	if a == Unbounded {
		return -Reach, Reach
	}
	return 0, int64(a)
}

// Tiles returns the first and last tile of the axis.
func (a Axis) Tiles() (first, last int32) {
	lo, end := a.Cells()
	return int32(lo / Side), int32((end - 1) / Side)
}

// Span returns how many cells of the axis lie in a tile. Only the last tile of
// a bounded axis can have fewer than Side.
func (a Axis) Span(tile int32) int {
	_, end := a.Cells()
	return int(min(Side, end-int64(tile)*Side))
}

// A Space is the shape of a universe. Past the ends of a bounded axis cells
// are dead, unless it is a torus.
type Space struct {
	Width, Height Axis
	Torus         bool
}

// Bounded reports whether either axis is.
func (s Space) Bounded() bool { return s.Width != Unbounded || s.Height != Unbounded }

func (s Space) holds(k Key) bool {
	left, right := s.Width.Tiles()
	top, bottom := s.Height.Tiles()
	return left <= k.X && k.X <= right && top <= k.Y && k.Y <= bottom
}

// A Key is a tile's place, counted in tiles. Y grows downward.
type Key struct{ X, Y int32 }

// Compare puts keys in reading order.
func (k Key) Compare(other Key) int {
	return cmp.Or(cmp.Compare(k.Y, other.Y), cmp.Compare(k.X, other.X))
}

// Rows are a tile's cells. The lowest bit of a row is its leftmost cell.
type Rows [Side]uint64

// A Tile is a square of the universe.
type Tile struct {
	Key
	Rows Rows
}

// A Header is all that a universe has besides its cells.
type Header struct {
	Rule       Rule
	Space      Space
	Generation uint64
}

func (h Header) check() error {
	s := h.Space
	switch {
	case (h.Rule.Birth|h.Rule.Survival)>>9 != 0:
		return errors.New("the rule counts more than 8 neighbours")
	case h.Rule.Birth&1 != 0:
		return errors.New("rules with B0 are not supported")
	case min(s.Width, s.Height) < 0 || max(s.Width, s.Height) > Reach:
		return fmt.Errorf("a side of the grid is longer than %d cells", Reach)
	case s.Torus && !s.Bounded():
		return errors.New("the torus has no bounded side")
	}
	return nil
}

// A Universe has only the tiles that hold a live cell, in reading order.
type Universe struct {
	Header
	Tiles []*Tile
}
