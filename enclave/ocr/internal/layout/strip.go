package layout

import (
	"image"
	"math"
)

// unit is one pixel in fixed point.
const (
	unit     = 1 << unitBits
	unitBits = 8
)

// A view maps a strip on to the image.
type view struct {
	left, baseline int // of the strip, in units of the image
	height         int // what becomes CapHeight, in units of the image
	width          int // of the strip, in its pixels
	tilt, slant    slope
}

// view has no width if the row is too small to be text.
func (r row) view(tilt slope) view {
	baseline, height := r.measure()
	if height < minHeight*unit {
		return view{}
	}
	left, right := math.MaxInt32, 0
	for _, m := range r.marks {
		left, right = min(left, m.box.Min.X*unit), max(right, m.box.Max.X*unit)
	}
	left, right = left-height*3/4, right+height/2 // room to straighten italics
	return view{left, baseline, height, (right - left) * CapHeight / height, tilt, tilt}
}

// source maps a point of the strip to the image, both in units.
func (v view) source(x, y int) image.Point {
	scale := func(n int) int { return int(int64(n) * int64(v.height) / (CapHeight * unit)) }
	down := scale(y - Baseline*unit)
	x = v.left + scale(x) - v.slant.over(down)
	return image.Pt(x, v.baseline+down+v.tilt.over(x))
}

// samples returns how many points each way go into a pixel of the strip, so
// that no thin stroke is missed.
func (v view) samples() int { return min(v.height/(2*CapHeight*unit)+1, 4) }

// draw returns the strip, with its strokes at full strength.
func (v view) draw(ink *image.Gray) *image.Gray {
	n := v.samples()
	// The map is linear, so a point's source is its row's plus its column's.
	origin := v.source(0, 0)
	columns := make([]image.Point, v.width*n)
	for i := range columns {
		columns[i] = v.source((2*i+1)*(unit/2)/n, 0).Sub(origin)
	}
	strip := image.NewGray(image.Rect(0, 0, v.width, StripHeight))
	sums := make([]int, v.width)
	var levels histogram
	for y := range StripHeight {
		clear(sums)
		for j := range n {
			start := v.source(0, y*unit+(2*j+1)*(unit/2)/n)
			for i, column := range columns {
				if sample := interpolate(ink, start.Add(column)); sample > 0 {
					sums[i/n] += sample
				}
			}
		}
		for x, sum := range sums {
			if sum > 0 {
				strip.Pix[y*v.width+x] = uint8(sum / (n * n))
				levels[sum/(n*n)]++
			}
		}
	}
	full := max(levels.quantile(92), 1)
	for i, p := range strip.Pix {
		if p > 0 {
			strip.Pix[i] = uint8(min(255, int(p)*255/full))
		}
	}
	return strip
}

// interpolate returns the ink at a point given in units.
func interpolate(ink *image.Gray, p image.Point) int {
	x, y := (p.X-unit/2)>>unitBits, (p.Y-unit/2)>>unitBits
	w, h := ink.Stride, ink.Rect.Max.Y
	at := func(x, y int) int {
		if uint(x) >= uint(w) || uint(y) >= uint(h) {
			return 0
		}
		return int(ink.Pix[y*w+x])
	}
	a, b, c, d := at(x, y), at(x+1, y), at(x, y+1), at(x+1, y+1)
	if a|b|c|d == 0 {
		return 0
	}
	across, down := blend{part: (p.X - unit/2) & (unit - 1)}, blend{part: (p.Y - unit/2) & (unit - 1)}
	return down.of(across.of(a, b), across.of(c, d))
}

// isolate copies the row's marks to dst, so that its neighbours stay out of its strip.
func (r row) isolate(dst, ink *image.Gray) {
	r.spans(dst.Rect, func(from, to int) { copy(dst.Pix[from:to], ink.Pix[from:to]) })
}

func (r row) erase(dst *image.Gray) {
	r.spans(dst.Rect, func(from, to int) { clear(dst.Pix[from:to]) })
}

// spans visits the row's pixels and their faint edges, as offsets in an image.
func (r row) spans(bounds image.Rectangle, visit func(from, to int)) {
	w := bounds.Dx()
	for _, m := range r.marks {
		for _, run := range m.runs {
			for y := max(int(run.y)-1, 0); y < min(int(run.y)+2, bounds.Dy()); y++ {
				visit(y*w+max(int(run.x0)-2, 0), y*w+min(int(run.x1)+2, w))
			}
		}
	}
}
