// Package textimage draws pictures of text, as input for tests and benchmarks
// of OCR.
package textimage

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

var words = strings.Fields(`about above again amber bridge cargo check city
	dozen early equal every field figure fjord frozen garden given harbour index
	invoice jacket just kept known letter little major market minute next north
	number object office paper period quick quiet record river seven sixty small
	street summer table the ticket under valley view water which window year zone`)

var goFonts = sync.OnceValue(func() (fonts []*opentype.Font) {
	for _, ttf := range [][]byte{goregular.TTF, gomedium.TTF, gomono.TTF} {
		f, err := opentype.Parse(ttf)
		if err != nil {
			panic(err) // the fonts are compiled in
		}
		fonts = append(fonts, f)
	}
	return fonts
})

// Line returns a PNG file of about 1 kB that shows one line in a Go font, and
// that line without a line end. The seed decides both.
func Line(seed uint64) (file []byte, text string) {
	rng := rand.New(rand.NewPCG(seed, 0))
	text = Words(rng, 4)
	fonts := goFonts()
	gray := Draw(fonts[rng.IntN(len(fonts))], 22+rng.IntN(7), text)

	// Four shades keep the edges smooth at two bits a pixel.
	small := image.NewPaletted(gray.Rect, color.Palette{color.Gray{0}, color.Gray{85}, color.Gray{170}, color.Gray{255}})
	for i, v := range gray.Pix {
		small.Pix[i] = uint8((int(v) + 42) / 85)
	}
	return PNG(small), text
}

// Words returns n words and numbers, some of the words with a capital.
func Words(rng *rand.Rand, n int) string {
	line := make([]string, n)
	for i := range line {
		word := words[rng.IntN(len(words))]
		switch rng.IntN(6) {
		case 0:
			word = strconv.Itoa(rng.IntN(10000))
		case 1, 2:
			word = strings.ToUpper(word[:1]) + word[1:]
		}
		line[i] = word
	}
	return strings.Join(line, " ")
}

// Draw sets text, which may have several lines, in black on white at size
// pixels to the em.
func Draw(f *opentype.Font, size int, text string) *image.Gray {
	face, err := opentype.NewFace(f, &opentype.FaceOptions{Size: float64(size), DPI: 72})
	if err != nil {
		panic(err) // no option above can be refused
	}
	lines := strings.Split(text, "\n")
	width, pitch := 0, size*5/4
	for _, line := range lines {
		width = max(width, font.MeasureString(face, line).Ceil())
	}
	img := image.NewGray(image.Rect(0, 0, width+size, len(lines)*pitch+size/2))
	draw.Draw(img, img.Rect, image.White, image.Point{}, draw.Src)
	pen := font.Drawer{Dst: img, Src: image.Black, Face: face}
	for i, line := range lines {
		pen.Dot = fixed.P(size/2, (i+1)*pitch)
		pen.DrawString(line)
	}
	return img
}

// PNG encodes an image that is not empty.
func PNG(img image.Image) []byte {
	var buf bytes.Buffer
	if err := png.Encode(&buf, img); err != nil {
		panic(err)
	}
	return buf.Bytes()
}
