package layout

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/airtnt/airtnt/enclave/ocr/internal/picture"
)

// A Page is an image as rows of ink on a blank ground.
type Page struct {
	Pictures int // how many were left out

	ink, original *image.Gray
	threshold     uint8
	tilt          slope
	rows          []row
}

// NewPage finds the text in an image, which must start at the origin and have no
// padding between rows. It is overwritten.
func NewPage(img *image.Gray) (*Page, error) {
	p := &Page{ink: img, original: &image.Gray{Pix: slices.Clone(img.Pix), Stride: img.Stride, Rect: img.Rect}}
	p.threshold = toInk(img)
	marks, err := findMarks(img, p.threshold)
	if err == nil && despeckle(img, p.threshold, marks) {
		marks, err = findMarks(img, p.threshold)
	}
	if err != nil {
		return nil, err
	}
	return p, p.arrange(marks)
}

// Turned returns the page, turned clockwise by one to three quarters.
func (p *Page) Turned(quarters int) (*Page, error) {
	turned := &Page{ink: picture.Turn(p.ink, quarters), original: picture.Turn(p.original, quarters), threshold: p.threshold}
	marks, err := findMarks(turned.ink, p.threshold)
	if err != nil {
		return nil, err
	}
	return turned, turned.arrange(marks)
}

func (p *Page) arrange(marks []mark) (err error) {
	if openBars(p.ink, p.original, p.threshold, marks) {
		if marks, err = findMarks(p.ink, p.threshold); err != nil {
			return err
		}
	}
	marks, p.Pictures = dropPictures(marks, p.ink.Rect)
	p.tilt = findTilt(marks)
	p.rows, err = findRows(marks, p.tilt)
	return err
}

// Blank reports whether the page has nothing that might be text, any way up.
func (p *Page) Blank() bool { return len(p.rows) == 0 }

// Lines returns the page's lines in the order in which they are read.
func (p *Page) Lines() ([]Line, error) { return p.cutRows(p.rows, math.MaxInt32) }

// Sample returns the start of a few of the fullest lines, at a small and bounded
// cost. If the page has no more than that, whole is true and they are its Lines.
func (p *Page) Sample() (lines []Line, whole bool, err error) {
	const count, width = 4, 96 * CapHeight // the width of them all
	rows := slices.Clone(p.rows)
	if len(rows) > count {
		slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(len(b.marks), len(a.marks)) })
		rows = rows[:count]
	}
	each := width / max(len(rows), 1)
	lines, err = p.cutRows(rows, each)
	cutOff := slices.ContainsFunc(lines, func(l Line) bool { return l.view.width == each })
	return lines, err == nil && len(rows) == len(p.rows) && !cutOff, err
}
