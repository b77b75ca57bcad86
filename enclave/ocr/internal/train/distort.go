package main

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A style turns one of our few fonts into one that might exist.
type style struct {
	stretch        float64 // of every width
	weight         point   // added to each side of stems (x) and of bars (y)
	xHeight, raise float64 // the font's own, and the factor on it
	capHeight      float64
	descent        float64 // a factor
	tracking       float64
	space          float64 // a factor
	slant          float64
	wobble         float64 // how much each character is bent
}

func uniform(rng *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }

func randomStyle(rng *rand.Rand, f face) style {
	s := style{stretch: 1, xHeight: f['x'].top(), raise: 1, capHeight: f['H'].top(), descent: 1, space: 1}
	if rng.IntN(6) == 0 {
		return s
	}
	s.stretch = uniform(rng, 0.8, 1.15)
	s.weight.x = uniform(rng, -0.018, 0.012)
	s.weight.y = min(max(s.weight.x/2+uniform(rng, -0.008, 0.008), -0.01), 0.012)
	if f.stem() < 0.06 {
		s.weight = point{math.Abs(s.weight.x), math.Abs(s.weight.y)}
	}
	s.raise = uniform(rng, 0.86, 1.06)
	s.descent = uniform(rng, 0.8, 1.25)
	s.tracking = uniform(rng, -0.035, 0.04)
	if f.proportional() {
		s.space = uniform(rng, 0.7, 1.3)
	}
	s.slant = uniform(rng, -0.03, 0.03)
	s.wobble = uniform(rng, 0.3, 1)
	return s
}

func (f face) proportional() bool { return f['i'].advance != f['m'].advance }

// stem returns the thickness of the font's upright strokes.
func (f face) stem() float64 {
	left, right := math.Inf(1), math.Inf(-1)
	for _, p := range f['.'].contours[0] {
		left, right = min(left, p.x), max(right, p.x)
	}
	return 0.8 * (right - left)
}

// footless narrows the foot of a 1 to its stem. Many fonts draw it so, but
// none of ours.
func (o outline) footless() outline {
	top, left, right := o.top(), math.Inf(1), math.Inf(-1)
	contour := slices.Clone(o.contours[0])
	for _, p := range contour {
		if 0.25*top < p.y && p.y < 0.62*top {
			left, right = min(left, p.x), max(right, p.x)
		}
	}
	if left >= right {
		return o
	}
	for i, p := range contour {
		if p.y <= 0.25*top {
			contour[i].x = min(max(p.x, left), right)
		}
	}
	return outline{[][]point{contour}, o.advance}
}

// apply returns a character in the style, bent in a way of its own.
func (s style) apply(rng *rand.Rand, o outline) outline {
	type wave struct{ size, kx, ky, phase float64 }
	var waves [4]wave
	for i := range waves {
		waves[i] = wave{s.wobble * uniform(rng, 0, 0.028), uniform(rng, -7, 7), uniform(rng, -7, 7), uniform(rng, 0, 2*math.Pi)}
	}
	shift := func(w wave, p point) float64 { return w.size * math.Sin(w.kx*p.x+w.ky*p.y+w.phase) }
	width := 1 + s.wobble*uniform(rng, -0.16, 0.16)
	height := 1 + s.wobble*uniform(rng, -0.035, 0.035)
	top := max(o.top(), 0.1)

	out := outline{advance: o.advance*s.stretch + s.tracking + s.weight.x}
	if s.space != 1 { // a proportional font makes room for a wider character
		out.advance += o.advance * s.stretch * (width - 1)
	}
	for _, contour := range o.contours {
		bent := make([]point, len(contour))
		for i, p := range contour {
			before, after := contour[(i+len(contour)-1)%len(contour)], contour[(i+1)%len(contour)]
			if d := math.Hypot(after.x-before.x, after.y-before.y); d > 0 {
				p.x -= s.weight.x * (after.y - before.y) / d
				p.y += s.weight.y * (after.x - before.x) / d
			}
			// The top and the foot stay where they are, as in any font.
			inside := math.Sin(math.Pi * min(max(p.y/top, 0), 1))
			p = point{
				p.x + shift(waves[0], p) + shift(waves[1], p),
				p.y + 1.3*inside*(shift(waves[2], p)+shift(waves[3], p)),
			}
			p.y = s.height(p.y, top) * height
			bent[i] = point{(p.x-o.advance/2)*s.stretch*width + out.advance/2 + s.slant*p.y, p.y}
		}
		out.contours = append(out.contours, bent)
	}
	return out
}

// height moves the x-height and the descenders of a character that reaches top.
func (s style) height(y, top float64) float64 {
	switch {
	case y < 0:
		return y * s.descent
	case y < s.xHeight || top < 1.1*s.xHeight:
		return y * s.raise
	case y < s.capHeight:
		return y + (s.raise-1)*s.xHeight*(s.capHeight-y)/(s.capHeight-s.xHeight)
	}
	return y
}
