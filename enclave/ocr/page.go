package ocr

import (
	"fmt"
	"image"
	"slices"
	"unicode"

	"github.com/airtnt/airtnt/enclave/ocr/internal/glyph"
	"github.com/airtnt/airtnt/enclave/ocr/internal/layout"
)

const (
	// A word is unsure if a character of it has a lower chance, in thousandths.
	sureChance = 750
	// A page that is legible is upright. Another way up must beat it by the
	// margin, and not be illegible itself.
	legible, illegible, turnMargin = 85, 55, 10
)

// A trial is a page, one way up, and how a sample of it reads.
type trial struct {
	page  *layout.Page
	text  reading
	whole bool // the sample is all that the page has
}

func try(model *glyph.Model, page *layout.Page) trial {
	lines, whole, _ := page.Sample() // past a limit nothing is legible, and Lines will say why
	return trial{page, readLines(model, lines), whole}
}

// upright turns a page whichever way reads best.
func upright(model *glyph.Model, given *layout.Page) trial {
	best := try(model, given)
	needed := max(best.text.legibility()+turnMargin, illegible)
	for _, quarters := range []int{1, 3, 2} {
		if given.Blank() || best.text.legibility() >= legible {
			break
		}
		if page, err := given.Turned(quarters); err == nil {
			if t := try(model, page); t.text.legibility() >= needed {
				best, needed = t, t.text.legibility()+1
			}
		}
	}
	return best
}

// readPage takes the page's strokes from those that its file has left.
func readPage(model *glyph.Model, img *image.Gray, strokes *int) (text reading, pictures int, err error) {
	given, err := layout.NewPage(img)
	if err != nil {
		return nil, 0, err
	}
	t := upright(model, given)
	if t.whole {
		return t.text, t.page.Pictures, nil
	}
	lines, err := t.page.Lines()
	if err != nil {
		return nil, 0, err
	}
	for _, line := range lines {
		*strokes -= len(line.Pieces)
	}
	if *strokes < 0 {
		return nil, 0, fmt.Errorf("its pages have more than %d strokes together; split it: tiffsplit FILE", maxFileStrokes)
	}
	return readLines(model, lines), t.page.Pictures, nil
}

// legibility is a confidence for comparing ways up. Bars and punctuation count
// for little, since any blot can pass for one, and so do a mere few characters.
func (r reading) legibility() int {
	sum, count := 0, 1
	for _, word := range slices.Concat(r...) {
		for i, chance := range word.Chances {
			if c := rune(word.Text[i]); !unicode.IsLetter(c) && !unicode.IsDigit(c) || c == 'I' || c == 'l' {
				chance /= 2
			}
			sum, count = sum+chance, count+1
		}
	}
	return sum / count / 10
}

// A reading is the words of each line of a page that has any.
type reading [][]glyph.Word

func readLines(model *glyph.Model, lines []layout.Line) (r reading) {
	for _, line := range lines {
		if words := model.Read(line); len(words) > 0 {
			r = append(r, words)
		}
	}
	return r
}

func (r reading) confidence() int {
	sum, count := 0, 0
	for _, word := range slices.Concat(r...) {
		for _, chance := range word.Chances {
			sum, count = sum+chance, count+1
		}
	}
	return sum / max(count, 1) / 10
}

func (r reading) unsure() (words []string) {
	for _, word := range slices.Concat(r...) {
		if slices.Min(word.Chances) < sureChance {
			words = append(words, word.Text)
		}
	}
	return words
}

func (r reading) appendTo(text []byte) []byte {
	for _, line := range r {
		for _, word := range line {
			text = append(append(text, word.Text...), ' ')
		}
		text[len(text)-1] = '\n'
	}
	return text
}
