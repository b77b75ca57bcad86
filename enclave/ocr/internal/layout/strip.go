package layout

import (
	"image"
	"math"
)

// unit is one pixel in fixed point.
const unit = 256

// A view maps a strip on to the image.
type view struct {
	left, baseline int // of the strip, in units of the image
	height         int // what becomes CapHeight, in units of the image
	width          int // of the strip, in its pixels
	tilt, slant    slope
}

// view reports false if the row is too small to be text.
func (r row) view(tilt slope) (view, bool) {
	baseline, height := r.measure()
	if height < minHeight*unit {
		return view{}, false
	}
	left, right := math.MaxInt32, 0
	for _, m := range r.marks {
		left, right = min(left, m.box.Min.X*unit), max(right, m.box.Max.X*unit)
	}
	left, right = left-height*3/4, right+height/2 // room to straighten italics
	return view{left, baseline, height, (right - left) * CapHeight / height, tilt, tilt}, true
}

// source maps a point of the strip to the image, both in units.
func (v view) source(x, y int) (int, int) {
	scale := func(n int) int { return int(int64(n) * int64(v.height) / (CapHeight * unit)) }
	down := scale(y - Baseline*unit)
	x = v.left + scale(x) - v.slant.over(down)
	return x, v.baseline + down + v.tilt.over(x)
}

// draw returns the strip, with its strokes at full strength.
func (v view) draw(ink *image.Gray) *image.Gray {
	strip := image.NewGray(image.Rect(0, 0, v.width, StripHeight))
	n := min(v.height*3/4/(CapHeight*unit)+1, 4) // samples each way, so that no thin stroke is missed
	var levels histogram
	for y := range StripHeight {
		for x := range v.width {
			sum := 0
			for j := range n {
				for i := range n {
					sx, sy := v.source(x*unit+(2*i+1)*unit/(2*n), y*unit+(2*j+1)*unit/(2*n))
					sum += interpolate(ink, sx, sy)
				}
			}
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
func interpolate(ink *image.Gray, x, y int) int {
	x, y = x+unit/2, y+unit/2
	w, h := ink.Stride, ink.Rect.Max.Y
	if x < 0 || y < 0 || x/unit > w || y/unit > h {
		return 0
	}
	at := func(x, y int) int {
		if uint(x) >= uint(w) || uint(y) >= uint(h) {
			return 0
		}
		return int(ink.Pix[y*w+x])
	}
	across, down := blend{part: x % unit}, blend{part: y % unit}
	x, y = x/unit, y/unit
	return down.of(across.of(at(x-1, y-1), at(x, y-1)), across.of(at(x-1, y), at(x, y)))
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
