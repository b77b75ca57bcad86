package glyph

import (
	"image"
	"slices"

	"github.com/airtnt/airtnt/enclave/ocr/internal/layout"
)

// No character is larger than these.
const (
	maxSpanPieces = 7
	maxSpanWidth  = layout.CapHeight * 7 / 4
	maxInnerGap   = layout.CapHeight / 3
)

// A Span is consecutive pieces of a line that might be one character.
type Span struct {
	From, To int // the pieces are line[From:To]
	Box      image.Rectangle
	line     []layout.Piece
	short    int
}

// Spans returns every span of a line, in order of From. Each piece is a span
// by itself, so some choice of them always covers the line.
func Spans(line []layout.Piece) []Span {
	var spans []Span
	short := shortHeight(line)
	for from := range line {
		box := line[from].Box
		for to := from + 1; ; to++ {
			spans = append(spans, Span{from, to, box, line, short})
			if to == len(line) || to-from == maxSpanPieces || line[to].Box.Min.X-box.Max.X > maxInnerGap {
				break
			}
			if box = box.Union(line[to].Box); box.Dx() > maxSpanWidth {
				break
			}
		}
	}
	return spans
}

// Pieces returns the span's pieces.
func (s Span) Pieces() []layout.Piece { return s.line[s.From:s.To] }

// shortHeight returns the height of the line's shorter letters, which is what
// tells a c from a C.
func shortHeight(line []layout.Piece) int {
	var heights []int
	var box image.Rectangle
	for _, p := range line {
		if box = box.Union(p.Box); p.CutRight > 0 {
			continue
		}
		if box.Dy() > layout.CapHeight/2 {
			heights = append(heights, layout.Baseline-box.Min.Y)
		}
		box = image.Rectangle{}
	}
	return quantile(heights, 25)
}

// quantile sorts values. It returns 0 if there are none.
func quantile(values []int, percent int) int {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)*percent/100]
}

func abs(n int) int { return max(n, -n) }
