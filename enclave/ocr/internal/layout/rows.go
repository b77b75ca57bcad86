package layout

import (
	"cmp"
	"image"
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

// hollow reports whether a mark has too little ink in its box to be a letter.
func (p placed) hollow() bool { return p.area*8 < p.box.Dx()*p.box.Dy() }

// A row is the marks of one line. Its band is that of the letter that began it.
type row struct {
	marks []placed
	band
}

func place(m mark, tilt slope) placed {
	b := band{math.MaxInt32, math.MinInt32}
	for _, r := range m.runs {
		left, right := int(r.y)*unit-tilt.over(int(r.x0)*unit), int(r.y)*unit-tilt.over(int(r.x1)*unit)
		b = band{min(b.top, left, right), max(b.bottom, left+unit, right+unit)}
	}
	return placed{m, b}
}

// byTrust orders marks so that letters come before the dots, commas and frames
// that must find a line already there: first the letters of headings, then
// ordinary letters, then the rest.
func byTrust(marks []placed, typical int) []placed {
	isLarge := func(p placed) bool { return 4*p.height() > 7*typical }
	isOrdinary := func(p placed) bool { return !isLarge(p) && 4*p.height() >= 3*typical }
	largeIn, ordinaryIn := counter(marks, isLarge), counter(marks, isOrdinary)
	var headings, ordinary, rest []placed
	for _, p := range marks {
		switch {
		case isOrdinary(p):
			ordinary = append(ordinary, p)
		case isLarge(p) && !p.hollow() && largeIn(p.band) > ordinaryIn(p.band):
			headings = append(headings, p)
		default:
			rest = append(rest, p)
		}
	}
	tallFirst := func(a, b placed) int { return cmp.Compare(b.height(), a.height()) }
	slices.SortStableFunc(headings, tallFirst)
	slices.SortStableFunc(ordinary, tallFirst)
	slices.SortStableFunc(rest, tallFirst)
	return slices.Concat(headings, ordinary, rest)
}

// counter returns a function that counts the chosen marks centred in a band.
func counter(marks []placed, chosen func(placed) bool) func(band) int {
	var middles []int
	for _, p := range marks {
		if chosen(p) {
			middles = append(middles, p.middle())
		}
	}
	slices.Sort(middles)
	return func(b band) int {
		from, _ := slices.BinarySearch(middles, b.top)
		to, _ := slices.BinarySearch(middles, b.bottom)
		return to - from
	}
}

// findRows sorts marks into lines, in the order in which they are read.
func findRows(marks []mark, tilt slope) (rows []row, err error) {
	typical := typicalHeight(marks) * unit
	var queue []placed
	for _, m := range marks {
		p := place(m, tilt)
		if isRule := m.box.Dx()*unit > 5*typical && 2*p.height() < typical; !isRule {
			queue = append(queue, p)
		}
	}
	for _, part := range inReadingOrder(queue, typical, tilt) {
		more, err := rowsAcross(part, typical, maxLines-len(rows))
		if err != nil {
			return nil, err
		}
		rows = append(rows, more...)
	}
	return rows, nil
}

// rowsAcross sorts marks into at most limit lines, from top to bottom.
func rowsAcross(marks []placed, typical, limit int) ([]row, error) {
	var rows []row
	for _, p := range byTrust(marks, typical) {
		at, _ := slices.BinarySearchFunc(rows, p.middle(), func(r row, y int) int { return cmp.Compare(r.middle(), y) })
		near := rows[max(at-1, 0):min(at+1, len(rows))]
		if slices.ContainsFunc(near, func(r row) bool { return r.framedBy(p) }) {
			continue
		}
		if r := home(near, p); r != nil {
			r.marks = append(r.marks, p)
		} else if p.height() >= minHeight*unit {
			if len(rows) == limit {
				return nil, tooMuch("lines", maxLines)
			}
			rows = slices.Insert(rows, at, row{[]placed{p}, p.band})
		}
	}
	return slices.DeleteFunc(rows, func(r row) bool { return r.height() < typical/3 && r.scattered() }), nil
}

// scattered tells specks from small print.
func (r row) scattered() bool {
	var box image.Rectangle
	inked := 0
	for _, m := range r.marks {
		box, inked = box.Union(m.box), inked+m.box.Dx()
	}
	return len(r.marks) < 4 || 3*inked < box.Dx()
}

// framedBy reports whether p is a border or picture that spans the row.
func (r row) framedBy(p placed) bool {
	h := p.height()
	large := 2*h > 5*r.height() || 2*h > 3*r.height() && p.box.Dx()*unit > 2*h && p.hollow()
	return large && p.top < r.top && r.bottom < p.bottom
}

// gapTo returns how far p is from the nearest letter straight above or below it.
func (r row) gapTo(p placed) int {
	const enough = 400 // letters come first, and no line of text has more
	gap := math.MaxInt32
	for _, m := range r.marks[:min(len(r.marks), enough)] {
		if m.box.Min.X <= p.box.Max.X && p.box.Min.X <= m.box.Max.X && m.height() > p.height() {
			gap = min(gap, max(m.top-p.bottom, p.top-m.bottom, 0))
		}
	}
	return gap
}

// dots reports whether p is a dot or an accent on a letter of r. In close type
// that can be nearer to the middle of the row above.
func (p placed) dots(r, above row) bool {
	h := r.height()
	small := 3*p.height() < h && 2*p.box.Dx()*unit < h
	between := p.bottom > r.top-h/2 && p.top > above.bottom-above.height()/4
	return small && between && r.gapTo(p) < min(h/3, above.gapTo(p))
}

// home returns the row that p belongs to, or nil.
func home(rows []row, p placed) (best *row) {
	if len(rows) == 2 && p.dots(rows[1], rows[0]) {
		return &rows[1]
	}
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
