package main

import (
	"image"
	"math/rand/v2"

	"github.com/airtnt/airtnt/enclave/ocr/internal/glyph"
	"github.com/airtnt/airtnt/enclave/ocr/internal/layout"
)

// An example is a network's input and the class that it should give.
type example struct {
	input []uint8
	class int
}

func newExample(features []int32, class int) example {
	e := example{make([]uint8, len(features)), class}
	for i, v := range features {
		e.input[i] = uint8(v)
	}
	return e
}

type examples struct {
	spans, gaps []example
	chars, lost int // characters set, and those that no span matched
}

// How well a span must overlap a character, as intersection over union.
const (
	goodMatch = 0.72
	nearMiss  = 0.08 // this close to the best span, one is neither right nor wrong
)

// add labels the spans and gaps that layout finds on a sheet.
func (set *examples) add(rng *rand.Rand, sh sheet) error {
	var lines []layout.Line
	page, err := layout.NewPage(sh.img)
	if err == nil {
		lines, err = page.Lines()
	}
	if err != nil {
		return err
	}
	var line layout.Line
	if len(lines) == 1 {
		line = lines[0]
	}
	spans := glyph.Spans(line.Pieces)
	matches := match(sh, line, spans)
	best := make([]overlap, len(sh.text))
	for _, m := range matches {
		if m.score > best[m.char].score {
			best[m.char] = m
		}
	}
	for i, m := range matches {
		switch top := best[m.char]; {
		case m == top && m.score >= goodMatch:
			set.spans = append(set.spans, newExample(spans[i].Features(), int(sh.text[m.char]-glyph.First)))
		case m.score > 0 && m.score >= top.score-nearMiss:
		case rng.IntN(2) == 0 || m.score > 0.6: // most wrong spans are easy, so half will do
			set.spans = append(set.spans, newExample(spans[i].Features(), glyph.None))
		}
	}

	var chars []glyph.Char
	var spaceAfter []int
	whole := true
	for i, m := range best {
		if sh.text[i] == ' ' {
			spaceAfter[len(spaceAfter)-1] = 1
			continue
		}
		set.chars++
		spaceAfter = append(spaceAfter, 0)
		if m.score < goodMatch {
			set.lost++
		}
		if whole = whole && m.score > 0; whole {
			chars = append(chars, glyph.Char{Span: spans[m.span], Class: int(sh.text[i] - glyph.First)})
		}
	}
	for i, gap := range glyph.GapFeatures(chars) {
		set.gaps = append(set.gaps, newExample(gap, spaceAfter[i]))
	}
	return nil
}

// An overlap says which character a span is most like. The score is 0 if the
// span holds most of another character too.
type overlap struct {
	span, char int
	score      float64
}

func match(sh sheet, line layout.Line, spans []glyph.Span) []overlap {
	total := make([]int, len(sh.text))
	ink := make([][]int, len(line.Pieces)) // by piece, then character
	for i, p := range line.Pieces {
		ink[i] = make([]int, len(sh.text))
		for _, d := range p.Dots {
			if c := sh.ownerAt(line.Source(d)); c >= 0 {
				ink[i][c] += int(d.Ink)
				total[c] += int(d.Ink)
			}
		}
	}
	matches := make([]overlap, len(spans))
	for i, s := range spans {
		m := overlap{span: i}
		var sum, most, held int
		for c := range total {
			n := 0
			for _, piece := range ink[s.From:s.To] {
				n += piece[c]
			}
			if sum += n; n > most {
				most, m.char = n, c
			}
			if 2*n > total[c] {
				held++
			}
		}
		if held == 1 {
			m.score = float64(most) / float64(sum+total[m.char]-most)
		}
		matches[i] = m
	}
	return matches
}

func (sh sheet) ownerAt(p image.Point) int {
	if !p.In(sh.img.Rect) {
		return -1
	}
	return sh.owner[sh.img.PixOffset(p.X, p.Y)]
}
