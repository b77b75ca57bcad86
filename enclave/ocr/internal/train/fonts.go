package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goitalic"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/gofont/gomonobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"

	"github.com/airtnt/airtnt/enclave/ocr/internal/glyph"
)

// A font that is listed more than once gets that much more of the training.
var (
	goFonts   = [][]byte{goregular.TTF, goregular.TTF, gobold.TTF, goitalic.TTF, gomono.TTF, gomonobold.TTF}
	fontFiles = map[string][]string{
		"dejavu/DejaVu": {
			"Sans", "Sans", "Sans-Bold", "Sans-Oblique", "Sans-ExtraLight",
			"SansMono", "SansMono", "SansMono-Bold",
			"Serif", "Serif", "Serif-Bold", "Serif-Italic",
		},
		"liberation/Liberation": {
			"Sans-Regular", "Sans-Regular", "Sans-Regular", "Sans-Bold", "Sans-Italic",
			"Mono-Regular", "Mono-Regular", "Mono-Bold", "Mono-Italic",
			"Serif-Regular", "Serif-Regular", "Serif-Regular", "Serif-Regular", "Serif-Bold", "Serif-Italic", "Serif-BoldItalic",
		},
	}
)

// A point is in ems from the pen, with y upward.
type point struct{ x, y float64 }

// An outline is a character as closed polygons.
type outline struct {
	contours [][]point
	advance  float64
}

// A face holds the outlines of a font.
type face map[rune]outline

var ligatures = map[string]rune{"fi": '\ufb01', "fl": '\ufb02'}

func loadFaces(dir string) ([]face, error) {
	files := goFonts
	for _, family := range []string{"dejavu/DejaVu", "liberation/Liberation"} {
		for _, style := range fontFiles[family] {
			file, err := os.ReadFile(filepath.Join(dir, family+style+".ttf"))
			if err != nil {
				return nil, fmt.Errorf("%w (Debian has it in fonts-dejavu-core, fonts-dejavu-extra or fonts-liberation)", err)
			}
			files = append(files, file)
		}
	}
	chars := slices.Collect(maps.Values(ligatures))
	for c := ' '; c <= glyph.Last; c++ {
		chars = append(chars, c)
	}
	faces := make([]face, len(files))
	for i, file := range files {
		f, err := sfnt.Parse(file)
		if err != nil {
			return nil, err
		}
		faces[i] = face{}
		for _, c := range chars {
			if faces[i][c], err = loadOutline(f, c); err != nil {
				return nil, err
			}
		}
	}
	return faces, nil
}

func loadOutline(f *sfnt.Font, c rune) (outline, error) {
	const em = fixed.Int26_6(1 << 14)
	index, err := f.GlyphIndex(nil, c)
	if err != nil {
		return outline{}, err
	}
	advance, err := f.GlyphAdvance(nil, index, em, font.HintingNone)
	if err != nil {
		return outline{}, err
	}
	segments, err := f.LoadGlyph(nil, index, em, nil)
	if err != nil {
		return outline{}, err
	}
	o := outline{advance: float64(advance) / float64(em)}
	var pen point
	for _, s := range segments {
		arg := func(i int) point {
			return point{float64(s.Args[i].X) / float64(em), -float64(s.Args[i].Y) / float64(em)}
		}
		if s.Op == sfnt.SegmentOpMoveTo {
			o.contours, pen = append(o.contours, nil), arg(0)
			continue
		}
		// TrueType has only lines and quadratic curves. Lines are divided
		// too, so that they can bend.
		control, end := mix(pen, arg(0), 0.5), arg(0)
		if s.Op == sfnt.SegmentOpQuadTo {
			control, end = arg(0), arg(1)
		}
		contour := &o.contours[len(o.contours)-1]
		for _, t := range []float64{1. / 3, 2. / 3, 1} {
			*contour = append(*contour, mix(mix(pen, control, t), mix(control, end, t), t))
		}
		pen = end
	}
	return o, nil
}

func mix(a, b point, t float64) point { return point{a.x + (b.x-a.x)*t, a.y + (b.y-a.y)*t} }

// top returns the height of a character.
func (o outline) top() (y float64) {
	for _, contour := range o.contours {
		for _, p := range contour {
			y = max(y, p.y)
		}
	}
	return y
}
