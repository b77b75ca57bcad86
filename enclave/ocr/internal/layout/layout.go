// Package layout finds the lines of text in an image, brings each to one size
// and slant, and cuts it into pieces no larger than a character.
package layout

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"github.com/airtnt/airtnt/enclave/ocr/internal/picture"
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

// A Page is an image as ink on a blank ground.
type Page struct {
	Pictures int // how many were left out

	ink       *image.Gray
	threshold uint8
	marks     []mark
}

// NewPage finds the ink in an image, which must start at the origin and have no
// padding between rows. It is overwritten.
func NewPage(img *image.Gray) (*Page, error) {
	p := &Page{ink: img, threshold: toInk(img)}
	marks, err := findMarks(img, p.threshold)
	if err == nil && despeckle(img, p.threshold, marks) {
		marks, err = findMarks(img, p.threshold)
	}
	if err != nil {
		return nil, err
	}
	return p, p.keepText(marks)
}

// Turned returns the page, turned clockwise by one to three quarters.
func (p *Page) Turned(quarters int) (*Page, error) {
	turned := &Page{ink: picture.Turn(p.ink, quarters), threshold: p.threshold}
	marks, err := findMarks(turned.ink, p.threshold)
	if err != nil {
		return nil, err
	}
	return turned, turned.keepText(marks)
}

func (p *Page) keepText(marks []mark) (err error) {
	if openBars(p.ink, p.threshold, marks) {
		marks, err = findMarks(p.ink, p.threshold)
	}
	p.marks, p.Pictures = dropPictures(marks, p.ink.Rect)
	return err
}

// Lines returns the page's lines in the order in which they are read.
func (p *Page) Lines() ([]Line, error) {
	tilt := findTilt(p.marks)
	rows, err := findRows(p.marks, tilt)
	if err != nil {
		return nil, err
	}
	return p.cutRows(rows, tilt)
}

// Sample returns the start of a few of the fullest lines, at little cost.
func (p *Page) Sample() ([]Line, error) {
	const lines, marks = 4, 30
	tilt := findTilt(p.marks)
	rows, err := findRows(p.marks, tilt)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(len(b.marks), len(a.marks)) })
	rows = rows[:min(len(rows), lines)]
	for i, r := range rows {
		slices.SortStableFunc(r.marks, func(a, b placed) int { return cmp.Compare(a.box.Min.X, b.box.Min.X) })
		// The letter that began the row must stay, since the row is measured by it.
		first := slices.IndexFunc(r.marks, func(m placed) bool { return m.band == r.band })
		from := max(first+1-marks, 0)
		rows[i].marks = r.marks[from:min(from+marks, len(r.marks))]
	}
	return p.cutRows(rows, tilt)
}

func (p *Page) cutRows(rows []row, tilt slope) (lines []Line, err error) {
	views := make([]view, len(rows))
	columns := 0
	for i, r := range rows {
		v := r.view(tilt)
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
