package layout

import "slices"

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
		// it, so a cluster that is lower by a descender must be much larger.
		c, needed := cluster(i), len(best)
		if needed > 0 {
			if drop := c[len(c)/2] - best[len(best)/2]; drop > 3*slack/2 && 8*drop < 3*r.height() {
				needed *= 5
			}
		}
		if len(c) > needed {
			best = c
		}
	}
	baseline = best[len(best)/2]
	for _, m := range r.marks {
		isDot := m.box.Dx() > 1 && abs(m.box.Dx()*unit-m.height()) <= slack
		if m.height() >= r.height()/2 || isDot && r.gapTo(m) <= 2*m.height()+unit {
			height = max(height, baseline-m.top) // the dot of an i shows how tall an l would be
		}
	}
	return baseline, height
}
