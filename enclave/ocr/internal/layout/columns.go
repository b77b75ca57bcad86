package layout

import (
	"cmp"
	"image"
	"math"
	"slices"
)

// maxPhrases bounds the search for columns. A page with more is a large table,
// and is read straight across.
const maxPhrases = 1500

// A column is phrases that follow each other down the page.
type column struct {
	box    image.Rectangle
	widths []int
	marks  []placed
}

// prose tells running text from the short cells of a table, which are read across.
func (c *column) prose(tall int) bool {
	slices.Sort(c.widths)
	return len(c.widths) >= 3 && c.widths[len(c.widths)/2] >= proseWidth*tall
}

// inReadingOrder divides marks into parts that can each be read straight across.
func inReadingOrder(marks []placed, typical int, tilt slope) [][]placed {
	var letters []image.Rectangle
	for _, p := range marks {
		if h := p.height(); 2*h >= typical && (h <= 3*typical || !p.hollow() && 8*p.box.Dx()*unit > h) {
			letters = append(letters, p.level(tilt))
		}
	}
	phrases, tall := findPhrases(letters)
	if len(phrases) > maxPhrases {
		return [][]placed{marks}
	}
	phrases = rejoin(phrases, tall)
	sections := findSections(stack(phrases, tall), tall)
	if len(sections) == 0 {
		return [][]placed{marks}
	}

	// What is in no column comes before a section, or after it if it lies within.
	columns, loose := slices.Concat(sections...), make([][]placed, 2*len(sections)+1)
	adopt(phrases, columns, tall)
	var edges []int
	for _, section := range sections {
		box := bounds(section)
		edges = append(edges, box.Min.Y-tall/2, box.Max.Y+tall/2)
	}
	for _, p := range marks {
		box := p.level(tilt)
		if c := nearest(phrases, box, 2*tall); slices.Contains(columns, c) {
			c.marks = append(c.marks, p)
			continue
		}
		slot := 0
		for slot < len(edges) && middle(box).Y >= edges[slot] {
			slot++
		}
		loose[slot] = append(loose[slot], p)
	}
	parts := [][]placed{loose[0]}
	for i, section := range sections {
		for _, c := range leftFirst(section) {
			parts = append(parts, c.marks)
		}
		parts = append(parts, loose[2*i+1], loose[2*i+2])
	}
	return parts
}

// adopt gives columns the stray phrases next to their lines and within their
// sides, such as the halves of a line that broke at a wide space.
func adopt(phrases []phrase, columns []*column, tall int) {
	for i := range phrases {
		stray := &phrases[i]
		for _, p := range phrases {
			shared := overlap(stray.box, p.box)
			within := overlap(stray.box, p.column.box).X >= stray.box.Dx()-tall
			if shared.X > 0 && shared.Y > -tall && within && slices.Contains(columns, p.column) && !slices.Contains(columns, stray.column) {
				stray.column = p.column
			}
		}
	}
}

// nearest returns the column of the phrase nearest to box, if one is within reach.
func nearest(phrases []phrase, box image.Rectangle, reach int) (c *column) {
	at := middle(box)
	for _, p := range phrases {
		if away := max(p.box.Min.X-at.X, at.X-p.box.Max.X, 0) + 2*max(p.box.Min.Y-at.Y, at.Y-p.box.Max.Y, 0); away < reach {
			c, reach = p.column, away
		}
	}
	return c
}

// stack joins each phrase to the one above it, unless either has a second such
// neighbour: so a heading or a footer that spans two columns is in neither.
func stack(phrases []phrase, tall int) (columns []*column) {
	slices.SortStableFunc(phrases, func(a, b phrase) int { return cmp.Compare(a.box.Min.Y, b.box.Min.Y) })
	edges := tableEdges(phrases, tall)
	for i := range phrases {
		p, above := &phrases[i], onlyNeighbour(phrases, i, -1, tall)
		between := func(y int) bool { return phrases[above].box.Min.Y < y && y < p.box.Min.Y }
		if above >= 0 && above < i && onlyNeighbour(phrases, above, 1, tall) == i && !slices.ContainsFunc(edges, between) {
			p.column = phrases[above].column
		} else {
			p.column = new(column)
			columns = append(columns, p.column)
		}
		p.column.box, p.column.widths = p.column.box.Union(p.box), append(p.column.widths, p.box.Dx())
	}
	return columns
}

// onlyNeighbour returns the phrase that comes next above (-1) or below (1) number
// i. It returns -1 if there is none near, or there are two side by side.
func onlyNeighbour(phrases []phrase, i, direction, tall int) int {
	box, best, least, second := phrases[i].box, -1, math.MaxInt32, math.MaxInt32
	for j, p := range phrases {
		shared, away := overlap(box, p.box), direction*(middle(p.box).Y-middle(box).Y)
		if shared.X <= 0 || away <= tall/2 || -shared.Y > 4*tall || min(box.Dx(), p.box.Dx()) < tall {
			continue
		}
		if second = min(second, max(away, least)); away < least {
			best, least = j, away
		}
	}
	if second-least < tall {
		return -1
	}
	return best
}

// findSections returns the groups of columns of prose that stand side by side, from the top.
func findSections(columns []*column, tall int) (sections [][]*column) {
	for _, c := range columns {
		if !c.prose(tall) {
			continue
		}
		if n := len(sections) - 1; n >= 0 && bounds(sections[n]).Max.Y-c.box.Min.Y > tall {
			sections[n] = append(sections[n], c)
		} else {
			sections = append(sections, []*column{c})
		}
	}
	return slices.DeleteFunc(sections, func(section []*column) bool { return len(section) < 2 })
}

func bounds(columns []*column) (box image.Rectangle) {
	for _, c := range columns {
		box = box.Union(c.box)
	}
	return box
}

// leftFirst orders a section, given from the top. Next comes the leftmost column
// that has none unread above it.
func leftFirst(section []*column) (order []*column) {
	for rest := slices.Clone(section); len(rest) > 0; {
		next := 0
		for i, c := range rest {
			under := slices.ContainsFunc(rest[:i], func(above *column) bool {
				return 2*overlap(above.box, c.box).X > min(above.box.Dx(), c.box.Dx())
			})
			if !under && c.box.Min.X < rest[next].box.Min.X {
				next = i
			}
		}
		order = append(order, rest[next])
		rest = slices.Delete(rest, next, next+1)
	}
	return order
}
