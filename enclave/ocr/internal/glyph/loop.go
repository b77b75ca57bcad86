package glyph

import (
	"image"

	"github.com/airtnt/airtnt/enclave/ocr/internal/neural"
)

// These stay open however far their ink spreads.
const loopless = "cCfiIJlLrtT17"

// weighLoop tells a guess what the network, which sees only edges, cannot: that
// ink which closes a loop is an e and not a c.
func (g *guess) weighLoop() {
	const bits = 4
	if g.hasLoop() {
		for _, c := range loopless {
			g.costs[c-First] += bits * neural.One
		}
	}
}

// hasLoop reports whether the ink encloses more paper than a pinhole.
func (s Span) hasLoop() bool {
	const pinhole = 4
	box := s.Box.Inset(-1)
	w := box.Dx()
	seen, paper := make([]bool, w*box.Dy()), w*box.Dy()
	for _, p := range s.Pieces() {
		for _, d := range p.Dots {
			at := image.Pt(int(d.X), int(d.Y)).Sub(box.Min)
			seen[at.Y*w+at.X], paper = true, paper-1
		}
	}
	// Flood from a corner. A step off one side lands in the blank border of the other.
	for stack := []int{0}; len(stack) > 0; {
		at := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if at >= 0 && at < len(seen) && !seen[at] {
			seen[at], paper = true, paper-1
			stack = append(stack, at-1, at+1, at-w, at+w)
		}
	}
	return paper > pinhole
}
