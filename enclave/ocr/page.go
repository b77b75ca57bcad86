package ocr

import (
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

// uprightLines returns the lines of a page, turned whichever way reads best.
func uprightLines(model *glyph.Model, img *image.Gray) (lines []layout.Line, pictures int, err error) {
	given, err := layout.NewPage(img)
	if err != nil {
		return nil, 0, err
	}
	page, best := given, legibility(model, given)
	for quarters, needed := 1, max(best+turnMargin, illegible); quarters < 4 && best < legible; quarters++ {
		if turned, err := given.Turned(quarters); err == nil {
			if score := legibility(model, turned); score >= needed {
				page, best, needed = turned, score, score+1
			}
		}
	}
	lines, err = page.Lines()
	return lines, page.Pictures, err
}

// legibility is the confidence in a sample of a page. Bars and punctuation count
// for little, since any blot can pass for one, and so do a mere few characters.
func legibility(model *glyph.Model, page *layout.Page) int {
	lines, _ := page.Sample() // past a limit nothing is legible, and Lines will say why
	sum, count := 0, 1
	for _, word := range slices.Concat(readLines(model, lines)...) {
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
