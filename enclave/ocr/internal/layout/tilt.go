package layout

import "image"

// A slope is a rise over a run of slopeUnit.
type slope int

const (
	slopeUnit = 4096
	maxTilt   = 768 // a little over 10 degrees
)

// over returns the rise over a run of n.
func (s slope) over(n int) int { return int(int64(s) * int64(n) / slopeUnit) }

// findTilt returns the slope of the lines: the one along which the ink of the
// letters piles up in the fewest rows.
func findTilt(marks []mark) slope {
	typical := typicalHeight(marks)
	var letters []mark
	var box image.Rectangle
	runs := 0
	for _, m := range marks {
		if h := m.box.Dy(); 2*h >= typical && h <= 3*typical {
			letters, box, runs = append(letters, m), box.Union(m.box), runs+len(m.runs)
		}
	}
	if box.Dx() < 5*typical { // the shapes of a few letters would decide
		return 0
	}
	const enoughRuns = 50_000
	stride := runs/enoughRuns + 1
	margin := slope(2*maxTilt).over(box.Dx()) + 2
	profile := make([]int64, box.Dy()+2*margin)
	sharpness := func(s slope) (sum int64) {
		clear(profile)
		for i := 0; i < len(letters); i += stride {
			for _, r := range letters[i].runs {
				y := (int(r.y)-box.Min.Y+margin)*unit - s.over((int(r.x0+r.x1)/2-box.Min.X)*unit)
				profile[y/unit] += int64(r.x1-r.x0) * int64(unit-y%unit) / 16
				profile[y/unit+1] += int64(r.x1-r.x0) * int64(y%unit) / 16
			}
		}
		// Smoothing takes away the edge that a slope of 0 has from not
		// sharing its runs between rows.
		for i := range len(profile) - 2 {
			n := (profile[i] + 2*profile[i+1] + profile[i+2]) / 4
			sum += n * n
		}
		return sum
	}
	level := sharpness(0)
	best, bestScore := slope(0), level
	for _, pass := range []struct{ reach, step slope }{{maxTilt, 32}, {24, 8}, {6, 2}} {
		around := best
		for s := around - pass.reach; s <= around+pass.reach; s += pass.step {
			if score := sharpness(s); score > bestScore {
				best, bestScore = s, score
			}
		}
	}
	if bestScore-level < level/64 {
		return 0
	}
	return best
}

// findSlant returns the slope of the stems of a line, given its strip as drawn
// with the slant current. It keeps current unless another is clearly better.
func findSlant(strip *image.Gray, current slope) slope {
	const step, steepest = slopeUnit / 20, slopeUnit * 7 / 20
	w := strip.Rect.Dx()
	profile := make([]int, w+2*StripHeight)
	sharpness := func(s slope) (sum int64) {
		clear(profile)
		for y := range StripHeight {
			shifted := profile[(StripHeight*unit+unit/2-s.over((Baseline-y)*unit))/unit:][:w]
			for x, v := range strip.Pix[y*w:][:w] {
				shifted[x] += int(v)
			}
		}
		for x := range len(profile) - 2 {
			d := int64(profile[x+2] - profile[x])
			sum += d * d
		}
		return sum
	}
	best, bestScore := slope(0), sharpness(0)*9/8
	for s := slope(step); s <= steepest; s += step {
		// An upright A or V leans as much one way as the other.
		if score := sharpness(s); score > bestScore && score > sharpness(-s)*3/2 {
			best, bestScore = s, score
		}
	}
	return current + best
}
