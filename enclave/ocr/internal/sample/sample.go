// Package sample holds images with known text, to measure readers against.
package sample

import (
	"errors"
	"fmt"
	"image"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/image/font/opentype"

	"github.com/airtnt/airtnt/internal/textimage"
)

// A Sample is an image file and what it says.
type Sample struct {
	Name string
	File []byte
	Text string
}

// IsPage reports whether the sample has several lines.
func (s Sample) IsPage() bool { return strings.Count(s.Text, "\n") > 1 }

// Load reads the images that dir/expected.tsv lists: after a heading, each of
// its lines is a file name, a tab and the text. With no such list, it reads each
// TIFF file whose text is beside it, in a .txt file.
func Load(dir string) ([]Sample, error) {
	table, err := os.ReadFile(filepath.Join(dir, "expected.tsv"))
	if errors.Is(err, fs.ErrNotExist) {
		return loadScans(dir)
	} else if err != nil {
		return nil, err
	}
	var samples []Sample
	for _, row := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		name, text, _ := strings.Cut(strings.TrimSpace(row), "\t")
		file, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return nil, err
		}
		samples = append(samples, Sample{name, file, text})
	}
	return samples, nil
}

func loadScans(dir string) (samples []Sample, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), ".tif"); ok {
			file, fileErr := os.ReadFile(filepath.Join(dir, entry.Name()))
			text, textErr := os.ReadFile(filepath.Join(dir, name+".txt"))
			samples, err = append(samples, Sample{entry.Name(), file, string(text)}), errors.Join(err, fileErr, textErr)
		}
	}
	return samples, err
}

var punctuated = []string{
	"(see p. %d)", "$%d.50", "%d%%", "#%d,", "%d/12", "[%d]", "x = %d + y", "%d:30;",
	`"No. %d"`, "isn't %d?", "A-%d!", "Q&A %d", "me@host%d.org", "%d * 2.",
}

// Typeset draws n lines in a font, at sizes from smallest to largest pixels to
// the em. Each has five words or numbers, and every other one punctuation too.
func Typeset(fontFile string, n, smallest, largest int, spoil func(*image.Gray)) ([]Sample, error) {
	data, err := os.ReadFile(fontFile)
	if err != nil {
		return nil, err
	}
	f, err := opentype.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", fontFile, err)
	}
	rng := rand.New(rand.NewPCG(uint64(smallest), uint64(len(filepath.Base(fontFile)))))
	samples := make([]Sample, n)
	for i := range samples {
		text := textimage.Words(rng, 5)
		if i%2 == 1 {
			text += " " + fmt.Sprintf(punctuated[rng.IntN(len(punctuated))], rng.IntN(100))
		}
		size := smallest + i*(largest-smallest+1)/n
		name := fmt.Sprintf("%s at %d px", filepath.Base(fontFile), size)
		img := textimage.Draw(f, size, text)
		spoil(img)
		samples[i] = Sample{name, textimage.PNG(img), text}
	}
	return samples, nil
}

// A Tally counts a reader's mistakes.
type Tally struct{ Chars, Errors int }

// Add counts the insertions, deletions and substitutions that turn got into
// want, and returns them. Any run of white space counts as one space.
func (t *Tally) Add(got, want string) int {
	tidy := func(s string) []rune { return []rune(strings.Join(strings.Fields(s), " ")) }
	a, b := tidy(got), tidy(want)
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0]++
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	t.Chars, t.Errors = t.Chars+len(b), t.Errors+row[len(b)]
	return row[len(b)]
}

// Percent returns the share of characters that were right.
func (t Tally) Percent() float64 { return 100 - 100*float64(t.Errors)/float64(t.Chars) }
