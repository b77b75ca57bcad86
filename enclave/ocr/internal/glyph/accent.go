package glyph

import (
	"image"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/enclave/ocr/internal/layout"
	"github.com/airtnt/airtnt/enclave/ocr/internal/neural"
)

// dropAccents reads a letter under an accent as the bare letter. The network
// knows no accents, and would take an á for a d, and an ü for two i's that touch.
func (m *Model) dropAccents(guesses []guess) (out []guess) {
	isI := func(i int) bool { return i < len(guesses) && guesses[i].Class == 'i'-First }
	for i := 0; i < len(guesses); i++ {
		g := guesses[i]
		if isI(i) && isI(i+1) {
			pair := g.Span
			pair.To = guesses[i+1].To
			if bare, ok := m.readBare(pair); ok {
				out, i = append(out, bare), i+1
				continue
			}
		}
		if bare, ok := m.readBare(g.Span); ok {
			g = bare
		}
		out = append(out, g)
	}
	return out
}

// readBare reads a span without what floats above it, if the rest is one mark
// and clearly a letter that takes accents.
func (m *Model) readBare(s Span) (guess, bool) {
	var body []layout.Piece
	var box image.Rectangle
	for _, p := range s.Pieces() {
		if p.Box.Max.Y > layout.Baseline-layout.CapHeight*5/8 {
			if len(body) > 0 && p.CutLeft == 0 {
				return guess{}, false
			}
			body, box = append(body, p), box.Union(p.Box)
		}
	}
	if len(body) == len(s.Pieces()) || 2*box.Dx() < layout.CapHeight || box.Dy() > layout.CapHeight*7/8 {
		return guess{}, false
	}
	before, after := s.line[max(s.From-1, 0):s.From], s.line[s.To:min(s.To+1, len(s.line))]
	bare := Span{len(before), len(before) + len(body), box, slices.Concat(before, body, after), s.short}
	costs := m.Chars.Costs(bare.Features())
	class := slices.Index(costs, slices.Min(costs))
	if costs[class] > neural.One/2 || !strings.ContainsRune("aenou", rune(First+class)) {
		return guess{}, false
	}
	costs[None] = costs[class] // it is not quite the letter, so its word is unsure
	return guess{Char{bare, class}, costs}, true
}
