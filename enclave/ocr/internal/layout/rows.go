package layout

import (
	"cmp"
	"math"
	"slices"
)

// minHeight is the height in pixels of the smallest letter that can be read.
const minHeight = 5

// A band is a stretch of heights, measured square to the lines, in units.
type band struct{ top, bottom int }

func (b band) height() int { return b.bottom - b.top }
func (b band) middle() int { return (b.top + b.bottom) / 2 }

// A placed mark knows its band.
type placed struct {
	mark
	band
}

// A row is the marks of one line. Its band is that of the letter that began it.
type row struct {
	marks []placed
	band
}

// typicalHeight returns the height of an ordinary letter. Marks count by their
// height, so that specks do not outvote letters, but only up to a point, so
// that a frame does not either.
func typicalHeight(marks []mark) int {
	var heights []int
	for _, m := range marks {
		if m.box.Dy() >= minHeight {
			heights = append(heights, m.box.Dy())
		}
	}
	if len(heights) == 0 {
		return minHeight
	}
	slices.Sort(heights)
	most, total := 4*heights[len(heights)/2], 0
	for _, h := range heights {
		total += min(h, most)
	}
	i := 0
	for seen := 0; ; i++ {
		if seen += min(heights[i], most); 2*seen >= total {
			return heights[i]
		}
	}
}

func place(m mark, tilt slope) placed {
	b := band{math.MaxInt32, math.MinInt32}
	for _, r := range m.runs {
		left, right := int(r.y)*unit-tilt.over(int(r.x0)*unit), int(r.y)*unit-tilt.over(int(r.x1)*unit)
		b = band{min(b.top, left, right), max(b.bottom, left+unit, right+unit)}
	}
	return placed{m, b}
}

// findRows sorts marks into lines, from top to bottom. Ordinary letters go
// first, so that dots, commas and frames find the lines already there.
func findRows(marks []mark, tilt slope) ([]row, error) {
	typical := typicalHeight(marks) * unit
	var queue []placed
	for _, m := range marks {
		p := place(m, tilt)
		isRule := m.box.Dx()*unit > 5*typical && 2*p.height() < typical
		if !isRule {
			queue = append(queue, p)
		}
	}
	rank := func(p placed) int {
		if h := p.height(); 4*h >= 3*typical && 4*h <= 7*typical {
			return math.MaxInt32/2 + h
		}
		return p.height()
	}
	slices.SortStableFunc(queue, func(a, b placed) int { return cmp.Compare(rank(b), rank(a)) })

	var rows []row
	for _, p := range queue {
		at, _ := slices.BinarySearchFunc(rows, p.middle(), func(r row, y int) int { return cmp.Compare(r.middle(), y) })
		near := rows[max(at-1, 0):min(at+1, len(rows))]
		if slices.ContainsFunc(near, func(r row) bool { return r.framedBy(p) }) {
			continue
		}
		if r := home(near, p); r != nil {
			r.marks = append(r.marks, p)
		} else if p.height() >= max(minHeight*unit, typical/3) {
			if len(rows) == maxLines {
				return nil, tooMuch("lines", maxLines)
			}
			rows = slices.Insert(rows, at, row{[]placed{p}, p.band})
		}
	}
	return rows, nil
}

// framedBy reports whether p is a border or picture that spans the row.
func (r row) framedBy(p placed) bool {
	h := p.height()
	large := 2*h > 5*r.height() || 2*h > 3*r.height() && p.box.Dx()*unit > 2*h && p.area*6 < p.box.Dx()*(h/unit)
	return large && p.top < r.top && r.bottom < p.bottom
}

// home returns the row that p belongs to, or nil.
func home(rows []row, p placed) (best *row) {
	for i := range rows {
		r := &rows[i]
		reach := max(r.height(), p.height()) * 5 / 8
		if 2*p.height() < r.height() { // a dot or comma may lie outside the band
			reach = r.height()
		}
		away := abs(p.middle() - r.middle())
		if away <= reach && (best == nil || away < abs(p.middle()-best.middle())) {
			best = r
		}
	}
	return best
}

// measure returns the baseline, and the height of the tallest letter on it.
func (r row) measure() (baseline, height int) {
	var bottoms []int
	for _, m := range r.marks {
		if 2*m.height() > r.height() {
			bottoms = append(bottoms, m.bottom)
		}
	}
	slices.Sort(bottoms)
	slack := max(unit, r.height()/12)
	cluster := func(i int) []int {
		end, _ := slices.BinarySearch(bottoms, bottoms[i]+slack+1)
		return bottoms[i:end]
	}
	var best []int
	for i := range bottoms {
		// Letters that hang below the line can outnumber those that sit on
		// it, so a clearly lower cluster must be much larger to win.
		c := cluster(i)
		if len(c) > 3*len(best) || len(c) > len(best) && c[len(c)/2]-best[len(best)/2] <= 2*slack {
			best = c
		}
	}
	baseline = best[len(best)/2]
	for _, m := range r.marks {
		if m.height() >= r.height()/2 || m.box.Dx() > 1 && abs(m.box.Dx()*unit-m.height()) <= slack {
			height = max(height, baseline-m.top) // the dot of an i shows how tall an l would be
		}
	}
	return baseline, height
}
