// Package layout finds the lines of text in an image, brings each to one size
// and slant, and cuts it into pieces no larger than a character.
package layout

import (
	"fmt"
	"image"
)

// Limits on what an image may hold. They bound the time and memory spent on
// noise and patterns; a dense printed page stays well within each.
const (
	maxRuns    = 4 << 20 // stretches of ink within a row
	maxMarks   = 200_000 // connected blots of ink, specks included
	maxLines   = 1000
	maxColumns = 1 << 20 // the width of all lines together, as sampled
	maxPieces  = 40_000
)

func tooMuch(what string, limit int) error {
	return fmt.Errorf("the image has too much detail for a page of text: more than %d %s", limit, what)
}

// Every line is redrawn in a strip with these measures, in pixels.
const (
	CapHeight   = 24 // of the tallest letter
	Baseline    = 36 // the first row below the letters
	StripHeight = 50
)

// A Line is one line of text.
type Line struct {
	Pieces []Piece // from left to right
	view   view
}

// Source returns the pixel of the image that a dot was taken from.
func (l Line) Source(d Dot) image.Point {
	return l.view.source(int(d.X)*unit+unit/2, int(d.Y)*unit+unit/2).Div(unit)
}

// cutRows makes lines of rows, each cut off at a width.
func (p *Page) cutRows(rows []row, widest int) (lines []Line, err error) {
	views := make([]view, len(rows))
	columns := 0
	for i, r := range rows {
		v := r.view(p.tilt)
		v.width = min(v.width, widest)
		if columns += v.width * v.samples() * v.samples(); columns > maxColumns {
			return nil, tooMuch("columns of text", maxColumns)
		}
		views[i] = v
	}
	scratch := image.NewGray(p.ink.Rect)
	pieces := 0
	for i, r := range rows {
		v := views[i]
		if v.width == 0 {
			continue
		}
		r.isolate(scratch, p.ink)
		v.slant = findSlant(v.draw(scratch), v.slant)
		strip := v.draw(scratch)
		r.erase(scratch)
		line := Line{view: v}
		if line.Pieces, err = cut(strip); err != nil {
			return nil, err
		}
		if pieces += len(line.Pieces); pieces > maxPieces {
			return nil, tooMuch("strokes", maxPieces)
		}
		lines = append(lines, line)
	}
	return lines, nil
}

func abs(n int) int { return max(n, -n) }
