package life

import (
	"slices"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
)

// A direction is a side of a tile. Opposite sides differ in the lowest bit.
type direction uint8

const (
	west direction = iota
	east
	north
	south
)

// A sheet is one generation of a tile. Row y is at index y+1, between copies
// of the adjoining rows of the tiles above and below. The copies in the tiles
// to the left and right supply the corners, so four links are enough.
type sheet [grid.Side + 2]uint64

// blank stands for an absent tile. It is never written.
var blank sheet

// own returns the rows from 0. In a short tile they run on into the copied row.
func (s *sheet) own() *grid.Rows { return (*grid.Rows)(s[1:]) }

type tile struct {
	links         [4]*tile  // by direction; nil where there is no tile
	stale         [2]uint64 // by phase: the rows whose successors must be computed
	key           grid.Key
	width, height uint8
	cells         [2]sheet
}

func (t *tile) alive(p phase) bool {
	for _, row := range t.cells[p].own()[:t.height] {
		if row != 0 {
			return true
		}
	}
	return false
}

// idle reports whether the tile says no more than its absence would.
func (t *tile) idle() bool {
	return t.stale == [2]uint64{} && t.cells[0] == blank && t.cells[1] == blank
}

// A tileSet holds the tiles in use and keeps them linked.
type tileSet struct {
	space    grid.Space
	byKey    map[grid.Key]*tile
	all      []*tile
	shuffled bool // all may be out of reading order
	tidyAt   int  // the length of all at which idle tiles are next dropped
}

func newTileSet(space grid.Space, size int) tileSet {
	return tileSet{space: space, byKey: make(map[grid.Key]*tile, size)}
}

// axis returns the axis along which d points.
func (s *tileSet) axis(d direction) grid.Axis {
	if d == west || d == east {
		return s.space.Width
	}
	return s.space.Height
}

// beside returns the place next to k, unless the space ends there.
func (s *tileSet) beside(k grid.Key, d direction) (grid.Key, bool) {
	at := &k.X
	if d == north || d == south {
		at = &k.Y
	}
	axis := s.axis(d)
	end, otherEnd := axis.Tiles()
	step := int32(-1)
	if d == east || d == south {
		end, otherEnd, step = otherEnd, end, 1
	}
	if *at != end {
		*at += step
		return k, true
	}
	*at = otherEnd
	return k, s.space.Torus && axis != grid.Unbounded
}

// get returns the tile at k, which it adds if there is none.
func (s *tileSet) get(k grid.Key) (*tile, error) {
	if t := s.byKey[k]; t != nil {
		return t, nil
	}
	// tidy applies the real limit; this one bounds memory within a generation.
	if len(s.all) >= grid.MaxTiles*3/2 {
		return nil, grid.ErrTooLarge
	}
	t := &tile{key: k, width: uint8(s.space.Width.Span(k.X)), height: uint8(s.space.Height.Span(k.Y))}
	s.byKey[k], s.all, s.shuffled = t, append(s.all, t), true
	for d := west; d <= south; d++ {
		if k, ok := s.beside(k, d); ok && s.byKey[k] != nil {
			t.links[d] = s.byKey[k]
			t.links[d].links[d^1] = t
		}
	}
	return t, nil
}

// tidy drops idle tiles, each time that the set has grown by a fraction.
func (s *tileSet) tidy() error {
	if len(s.all) < s.tidyAt {
		return nil
	}
	s.all = slices.DeleteFunc(s.all, func(t *tile) bool {
		if !t.idle() {
			return false
		}
		for d, other := range t.links {
			if other != nil {
				other.links[d^1] = nil
			}
		}
		delete(s.byKey, t.key)
		return true
	})
	s.tidyAt = len(s.all) + len(s.all)/8 + 16
	if len(s.all) > grid.MaxTiles {
		return grid.ErrTooLarge
	}
	return nil
}

func (s *tileSet) inOrder() []*tile {
	if s.shuffled {
		slices.SortFunc(s.all, func(a, b *tile) int { return a.key.Compare(b.key) })
		s.shuffled = false
	}
	return s.all
}
