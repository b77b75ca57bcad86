package layout

import (
	"cmp"
	"image"
	"slices"
)

const (
	stripThreshold = 88 // low, to keep hairlines; letters that it joins are cut apart
	minArea        = 5  // of a mark in a strip; a smaller one is dirt
	minPieceWidth  = 3
)

// A Dot is an inked pixel of a strip.
type Dot struct {
	X      int32
	Y, Ink uint8
}

// A Piece is a character or part of one, never parts of two if that can be helped.
type Piece struct {
	Dots []Dot
	Box  image.Rectangle
	// CutLeft and CutRight are the thickness, in pixels, of the ink that was
	// cut to free each side.
	CutLeft, CutRight int
}

// cut splits a strip wherever one character might end and the next begin.
func cut(strip *image.Gray) ([]Piece, error) {
	eraseUnderline(strip)
	marks, err := findMarks(strip, stripThreshold)
	if err != nil {
		return nil, err
	}
	var pieces []Piece
	for _, m := range marks {
		if m.area >= minArea {
			pieces = append(pieces, cutMark(strip, m)...)
		}
	}
	slices.SortStableFunc(pieces, func(a, b Piece) int {
		return cmp.Compare(a.Box.Min.X+a.Box.Max.X, b.Box.Min.X+b.Box.Max.X)
	})
	return pieces, nil
}

// eraseUnderline clears long bars below the baseline, but not the descenders
// that cross them.
func eraseUnderline(strip *image.Gray) {
	const minLength = CapHeight * 5 / 2 // longer than two underscores
	w := strip.Stride
	inked := func(x, y int) bool { return x < w && y < StripHeight && strip.Pix[y*w+x] >= stripThreshold }
	for y := Baseline + 1; y < StripHeight; y++ {
		for x := 0; x < w; x++ {
			start := x
			for inked(x, y) {
				x++
			}
			for i := start; i < x && x-start >= minLength; i++ {
				if !inked(i, y-1) { // row by row, only what hangs from a letter survives
					strip.Pix[y*w+i] = 0
				}
			}
		}
	}
}

func cutMark(strip *image.Gray, m mark) []Piece {
	dots := make([]Dot, 0, m.area)
	profile := make([]int, m.box.Dx())
	for _, r := range m.runs {
		for x := r.x0; x < r.x1; x++ {
			// Ink is counted from the threshold up, so that edges stay smooth.
			ink := 1 + (int(strip.Pix[int(r.y)*strip.Stride+int(x)])-stripThreshold)*254/(255-stripThreshold)
			dots = append(dots, Dot{x, uint8(r.y), uint8(ink)})
			profile[int(x)-m.box.Min.X] += ink
		}
	}
	pieces := make([]Piece, 1)
	owner := make([]int, len(profile))
	for x, start := 0, 0; x < len(profile); x++ {
		// A long stretch with no valley may be two bars that touch.
		if width := x - start; width >= minPieceWidth && len(profile)-x >= minPieceWidth && (isValley(profile, x) || width >= CapHeight*3/4) {
			thickness := profile[x]/255 + 1
			pieces[len(pieces)-1].CutRight = thickness
			pieces, start = append(pieces, Piece{CutLeft: thickness}), x
		}
		owner[x] = len(pieces) - 1
	}
	for _, d := range dots {
		p := &pieces[owner[int(d.X)-m.box.Min.X]]
		p.Dots = append(p.Dots, d)
		p.Box = p.Box.Union(image.Rect(int(d.X), int(d.Y), int(d.X)+1, int(d.Y)+1))
	}
	return pieces
}

// isValley reports whether column x is the thinnest around, with clearly more
// ink not far to either side.
func isValley(profile []int, x int) bool {
	const near, far, depth = 2, CapHeight / 3, 200
	left := func(n int) []int { return profile[max(x-n, 0):x] }
	right := func(n int) []int { return profile[x+1 : min(x+1+n, len(profile))] }
	v := profile[x]
	return v <= slices.Min(left(near)) && v < slices.Min(right(near)) &&
		min(slices.Max(left(far)), slices.Max(right(far))) >= v+depth
}
