package life

import (
	"math/bits"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
)

// A change has a bit set for each row and each column of a tile in which a
// cell differs from two generations before.
type change struct{ rows, columns uint64 }

// with adds the cells that differ in row y.
func (c change) with(y int, differ uint64) change {
	return change{c.rows | (differ|-differ)>>63<<(y&63), c.columns | differ}
}

// advance computes the stale rows of a tile, one unbroken run at a time.
func (m *machine) advance(t *tile) {
	now, next := m.now&1, ^m.now&1
	v := view{west: &blank, middle: &t.cells[now], east: &blank, out: &t.cells[next], westWidth: grid.Side, width: t.width}
	if w := t.links[west]; w != nil {
		v.west, v.westWidth = &w.cells[now], w.width
	}
	if e := t.links[east]; e != nil {
		v.east = &e.cells[now]
	}
	common := m.Rule == grid.Conway && v.width == grid.Side && v.westWidth == grid.Side

	stale := t.stale[now] & (1<<t.height - 1)
	t.stale[now] = 0
	for stale != 0 {
		past := stale + stale&-stale // the carry clears the lowest run and lands after it
		from, to := bits.TrailingZeros64(stale), bits.TrailingZeros64(past)
		stale &= past
		var c change
		if common {
			c = v.conway(from, to)
		} else {
			c = v.anyRule(&m.table, from, to)
		}
		if c.rows != 0 {
			m.announce(t, next, c)
		}
	}
}

// announce makes stale every row that adjoins a change to phase p of t, and
// renews the copies of t's first and last row.
func (m *machine) announce(t *tile, p phase, c change) {
	m.wakeAcross(t, p, c.rows|c.rows<<1|c.rows>>1, c.columns)
	if c.rows&1 != 0 {
		if n := m.neighbour(t, north); n != nil {
			n.cells[p][n.height+1] = t.cells[p][1]
			m.wakeAcross(n, p, 1<<(n.height-1), c.columns)
		}
	}
	if c.rows>>(t.height-1) != 0 {
		if s := m.neighbour(t, south); s != nil {
			s.cells[p][0] = t.cells[p][t.height]
			m.wakeAcross(s, p, 1, c.columns)
		}
	}
}

// wakeAcross makes rows stale in t, and on each side that the columns touch.
func (m *machine) wakeAcross(t *tile, p phase, rows, columns uint64) {
	m.wake(t, p, rows)
	if columns&1 != 0 {
		m.wake(m.neighbour(t, west), p, rows)
	}
	if columns>>(t.width-1) != 0 {
		m.wake(m.neighbour(t, east), p, rows)
	}
}

func (m *machine) wake(t *tile, p phase, rows uint64) {
	if t == nil {
		return
	}
	if t.stale[p] == 0 {
		m.queue[p] = append(m.queue[p], t)
	}
	t.stale[p] |= rows
}

// neighbour returns the tile next to t, adding it if need be. It returns nil
// at a dead edge, and when a limit fails the machine.
func (m *machine) neighbour(t *tile, d direction) *tile {
	if n := t.links[d]; n != nil {
		return n
	}
	return m.extend(t, d)
}

func (m *machine) extend(t *tile, d direction) *tile {
	if k, ok := m.tiles.beside(t.key, d); ok {
		return m.need(k)
	}
	if m.tiles.axis(d) == grid.Unbounded {
		m.err = errEdge
	}
	return nil
}

func (m *machine) need(k grid.Key) *tile {
	t, err := m.tiles.get(k)
	if err != nil {
		m.err = err
	}
	return t
}
