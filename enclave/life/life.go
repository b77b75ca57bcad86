// Package life runs Conway's Game of Life, and the other two-state rules on
// the same neighbourhood, as a stateful program. One cycle is one generation.
// Package pattern makes its states from files, and files from its states.
//
// The universe is a sparse set of 64×64 tiles, and a row of a tile is computed
// as one word. Each tile keeps two generations and overwrites the older. Where
// nothing nearby differs from two generations ago, the older one is already
// the answer, so empty space, still lifes and blinkers cost nothing.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package life

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
	"github.com/airtnt/airtnt/enclave/program"
)

var (
	errEdge           = fmt.Errorf("the pattern reached the edge of the plane, %d cells from the origin", grid.Reach)
	errLastGeneration = errors.New("the generation count would overflow")
	errClosed         = errors.New("the Life machine is closed")
)

// A phase picks one of the two generations that a tile keeps. It is 0 or 1.
type phase uint8

type machine struct {
	grid.Header
	table ruleTable
	tiles tileSet
	now   phase
	// queue[p] lists the tiles that have stale rows to compute from phase p.
	queue [2][]*tile
	// witness is the index of the tile in which life was last seen.
	witness int
	// err is final: the generation that met it is incomplete.
	err error
}

// Restore is the [program.Stateful] of Life. The state need not be trusted.
// The machine finishes when no cell is alive, and emits no output.
func Restore(state []byte) (program.Machine, error) {
	u, err := grid.Decode(state)
	if err != nil {
		return nil, err
	}
	m := &machine{Header: u.Header, table: newRuleTable(u.Rule), tiles: newTileSet(u.Space, len(u.Tiles))}
	for _, t := range u.Tiles {
		if m.place(t); m.err != nil {
			return nil, m.err
		}
	}
	return m, nil
}

// place adds cells to a universe whose past was empty. They did not follow
// from that past, so neither of the next two generations can be taken from it.
func (m *machine) place(from *grid.Tile) {
	t := m.need(from.Key)
	if t == nil {
		return
	}
	var c change
	for y, row := range from.Rows {
		c = c.with(y, row)
	}
	copy(t.cells[m.now].own()[:t.height], from.Rows[:])
	m.announce(t, m.now, c)
	m.wake(t, m.now^1, c.rows)
}

func (m *machine) Run(cycles uint64) (done uint64, output []byte, err error) {
	for m.err == nil && done < cycles && m.alive() {
		if m.step(); m.err == nil {
			done++
		}
	}
	return done, nil, m.err
}

// alive reports whether any cell is.
func (m *machine) alive() bool {
	all := m.tiles.all
	for range all {
		if m.witness >= len(all) {
			m.witness = 0
		}
		if all[m.witness].alive(m.now) {
			return true
		}
		m.witness++
	}
	return false
}

func (m *machine) step() {
	if m.Generation == math.MaxUint64 {
		m.err = errLastGeneration
		return
	}
	for _, t := range m.queue[m.now] {
		m.advance(t)
	}
	m.queue[m.now] = m.queue[m.now][:0]
	m.now ^= 1
	m.Generation++
	if err := m.tiles.tidy(); err != nil {
		m.err = err
	}
	if m.err != nil {
		m.err = fmt.Errorf("generation %d: %w", m.Generation, m.err)
	}
}

func (m *machine) AppendState(buf []byte) ([]byte, error) {
	if m.err != nil {
		return nil, m.err
	}
	buf = slices.Grow(m.AppendHeader(buf), len(m.tiles.all)*grid.MaxTileSize)
	count := 0
	for _, t := range m.tiles.inOrder() {
		if t.alive(m.now) {
			buf = m.AppendTile(buf, t.key, t.cells[m.now].own())
			count++
		}
	}
	if count > grid.MaxTiles {
		return nil, fmt.Errorf("generation %d: %w", m.Generation, grid.ErrTooLarge)
	}
	return buf, nil
}

func (m *machine) Close() { *m = machine{err: errClosed} }
