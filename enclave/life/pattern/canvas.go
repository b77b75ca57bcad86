package pattern

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
)

// A canvas gathers a universe from a file.
type canvas struct {
	grid.Header
	tiles  map[grid.Key]*grid.Tile
	recent *grid.Tile // spares most map look-ups
}

func newCanvas() *canvas {
	return &canvas{Header: grid.Header{Rule: grid.Conway}, tiles: map[grid.Key]*grid.Tile{}}
}

func (c *canvas) setRule(text string) error {
	rule, space, err := parseRule(text)
	if err != nil {
		return err
	}
	if len(c.tiles) > 0 && space != c.Space {
		return errors.New("the grid must be given before the first cell")
	}
	c.Rule, c.Space = rule, space
	return nil
}

// fill brings n cells to life, rightward from the file's position x, y.
func (c *canvas) fill(x, y, n int64) error {
	x, y = x+origin(c.Space.Width), y+origin(c.Space.Height)
	if err := c.checkAxis(c.Space.Width, x, n); err != nil {
		return err
	}
	if err := c.checkAxis(c.Space.Height, y, 1); err != nil {
		return err
	}
	if n > grid.MaxTiles*grid.Side {
		return grid.ErrTooLarge
	}
	for n > 0 {
		column, row := x&(grid.Side-1), y&(grid.Side-1)
		t, err := c.tile(grid.Key{X: int32((x - column) / grid.Side), Y: int32((y - row) / grid.Side)})
		if err != nil {
			return err
		}
		span := min(n, grid.Side-column)
		t.Rows[row] |= (1<<span - 1) << column
		x, n = x+span, n-span
	}
	return nil
}

// checkAxis refuses n cells that do not all lie on an axis. The outermost
// cells of an unbounded one are refused too: nothing could be run from there.
func (c *canvas) checkAxis(a grid.Axis, from, n int64) error {
	first, end := a.Cells()
	switch {
	case a == grid.Unbounded && (from <= first || from+n >= end):
		return fmt.Errorf("a cell is too far from the origin; the plane ends at %d", grid.Reach)
	case from < first || from+n > end:
		return fmt.Errorf("a cell is outside the grid of %s", formatRule(c.Rule, c.Space))
	}
	return nil
}

func (c *canvas) tile(k grid.Key) (*grid.Tile, error) {
	if c.recent != nil && c.recent.Key == k {
		return c.recent, nil
	}
	if c.recent = c.tiles[k]; c.recent == nil {
		if len(c.tiles) == grid.MaxTiles {
			return nil, grid.ErrTooLarge
		}
		c.recent = &grid.Tile{Key: k}
		c.tiles[k] = c.recent
	}
	return c.recent, nil
}

func (c *canvas) state() []byte {
	tiles := slices.SortedFunc(maps.Values(c.tiles), func(a, b *grid.Tile) int { return a.Compare(b.Key) })
	return grid.Universe{Header: c.Header, Tiles: tiles}.Encode()
}
