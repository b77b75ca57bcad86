package glyph

import (
	"github.com/airtnt/airtnt/enclave/ocr/internal/layout"
	"github.com/airtnt/airtnt/enclave/ocr/internal/neural"
)

const spaceInputs = 2*None + 10 + 10 + 10 + 10 + 6 + 6 + 6 + 3

// A Char is a span and the class that it was taken for.
type Char struct {
	Span
	Class int
}

// GapFeatures describes to the space network what lies between each character
// and the next. A gap is measured against the others of its line, since one
// that is a space in a narrow font is none beside an i in a fixed-width font.
func GapFeatures(chars []Char) [][]int32 {
	n := max(len(chars)-1, 0)
	gaps, bodyGaps, steps := make([]int, n), make([]int, n), make([]int, n)
	for i := range n {
		a, b := chars[i].Box, chars[i+1].Box
		_, right := chars[i].body()
		left, _ := chars[i+1].body()
		gaps[i], bodyGaps[i] = b.Min.X-a.Max.X, left-right
		steps[i] = b.Min.X + b.Max.X - a.Min.X - a.Max.X // twice the distance between centres
	}
	usualGap := quantile(append([]int(nil), bodyGaps...), 35)
	wideGap := quantile(append([]int(nil), bodyGaps...), 92)
	pitch := max(quantile(append([]int(nil), steps...), 35), 1)
	uneven := 0 // how far the centres are from a fixed pitch
	for _, step := range steps {
		uneven += min(abs(step-pitch), abs(step-2*pitch), pitch/4)
	}

	all := make([][]int32, n)
	for i := range all {
		f := make(features, 2*None, spaceInputs)
		f[chars[i].Class], f[None+chars[i+1].Class] = neural.One-1, neural.One-1
		f.add(gaps[i], 0, 27, 10)
		f.add(bodyGaps[i], 0, 27, 10)
		f.add(bodyGaps[i]-usualGap, -2, 16, 10)
		f.add(100*steps[i]/pitch, 60, 240, 10)
		f.add(100*bodyGaps[i]/max(wideGap, 1), 20, 120, 6)
		f.add(100*uneven/(n*pitch), 2, 17, 6)
		f.add(pitch, 24, 54, 6)
		f.add(n, 1, 11, 3)
		all[i] = f
	}
	return all
}

// body returns the sides of a character without what overhangs its neighbours,
// such as the hook of an f or the tail of a j.
func (c Char) body() (left, right int) {
	left, right = c.Box.Max.X, c.Box.Min.X
	for _, p := range c.Pieces() {
		for _, d := range p.Dots {
			if d.Y < layout.Baseline && d.Y >= layout.Baseline-layout.CapHeight*3/4 {
				left, right = min(left, int(d.X)), max(right, int(d.X)+1)
			}
		}
	}
	if left >= right {
		return c.Box.Min.X, c.Box.Max.X
	}
	return left, right
}
