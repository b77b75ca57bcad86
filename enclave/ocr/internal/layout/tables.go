package layout

import "slices"

// proseWidth is the least width of a line of running text, in heights of its tall letters.
const proseWidth = 10

// A stripe is phrases that have blank paper above and below, right across the page.
type stripe struct {
	band
	phrases int
	short   bool // one of them is too short for prose
}

// tableEdges returns the heights at which a table starts or ends, so that columns
// stop there. It takes a gap, and beside it two rows of cells. phrases are from the top.
func tableEdges(phrases []phrase, tall int) (edges []int) {
	var stripes []stripe
	for _, p := range phrases {
		if len(stripes) == 0 || p.box.Min.Y >= stripes[len(stripes)-1].bottom {
			stripes = append(stripes, stripe{band: band{top: p.box.Min.Y}})
		}
		s := &stripes[len(stripes)-1]
		s.bottom, s.phrases, s.short = max(s.bottom, p.box.Max.Y), s.phrases+1, s.short || p.box.Dx() < proseWidth*tall
	}
	cells := func(from int) bool {
		return from >= 0 && from+2 <= len(stripes) && !slices.ContainsFunc(stripes[from:from+2], func(s stripe) bool {
			return s.phrases < 2 || !s.short || s.height() > 2*tall
		})
	}
	for i := 1; i < len(stripes); i++ {
		if gap := (band{stripes[i-1].bottom, stripes[i].top}); 2*gap.height() > 3*tall && cells(i) != cells(i-2) {
			edges = append(edges, gap.middle())
		}
	}
	return edges
}
