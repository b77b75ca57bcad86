package glyph

import (
	"slices"

	"github.com/airtnt/airtnt/enclave/ocr/internal/layout"
	"github.com/airtnt/airtnt/enclave/ocr/internal/neural"
)

// A guess is a character with the cost of every class that it might be, None too.
type guess struct {
	Char
	costs []int32
}

// A Word is what was read between two spaces.
type Word struct {
	Text    string
	Chances []int // for each character, in thousandths, that it is right
}

// Read returns the words of a line.
func (m *Model) Read(line layout.Line) (words []Word) {
	guesses := m.dropAccents(m.segment(line.Pieces))
	if len(guesses) == 0 {
		return nil
	}
	chars := make([]Char, len(guesses))
	for i, g := range guesses {
		g.weighLoop()
		chars[i] = g.Char
	}
	start := 0
	for i, gap := range GapFeatures(chars) {
		if costs := m.Spaces.Costs(gap); costs[1] < costs[0] {
			words, start = append(words, spell(guesses[start:i+1])), i+1
		}
	}
	return append(words, spell(guesses[start:]))
}

// segment returns the cheapest way to cover a line with characters.
func (m *Model) segment(pieces []layout.Piece) []guess {
	const perChar = neural.One / 2 // when in doubt, one character rather than two
	type path struct {
		cost int64
		last guess
	}
	best := make([]path, len(pieces)+1) // best[i] covers pieces[:i]
	for _, span := range Spans(pieces) {
		costs := m.Chars.Costs(span.Features())
		least := slices.Min(costs[:None])
		cost := best[span.From].cost + int64(least) + perChar
		if end := &best[span.To]; end.last.costs == nil || cost < end.cost {
			*end = path{cost, guess{Char{span, slices.Index(costs, least)}, costs}}
		}
	}
	var guesses []guess
	for i := len(pieces); i > 0; i = best[i].last.From {
		guesses = append(guesses, best[i].last)
	}
	slices.Reverse(guesses)
	return guesses
}
