package main

import (
	"image"
	"math"
	"math/rand/v2"
	"regexp"

	"golang.org/x/image/vector"
)

// A sheet is a picture of one line, with the answer.
type sheet struct {
	text  string
	img   *image.Gray
	owner []int // for each pixel, the index in text of the character there, or -1
}

// A slug is one outline of a line: the character text[at], or its ligature with the next.
type slug struct {
	outline
	at       int
	ligature bool
}

// compose chooses and spaces the outlines of a line, in a random style.
func compose(rng *rand.Rand, f face, text string) (slugs []slug) {
	s := randomStyle(rng, f)
	for i := 0; i < len(text); i++ {
		c, pair := rune(text[i]), text[i:min(i+2, len(text))]
		if joined, ok := ligatures[pair]; ok && f.proportional() && rng.IntN(2) == 0 {
			slugs = append(slugs, slug{s.apply(rng, f[joined]), i, true})
			i++
			continue
		}
		o := f[c]
		if c == '1' && rng.IntN(2) == 0 {
			o = o.footless()
		}
		o = s.apply(rng, o)
		switch {
		case c == ' ':
			o.advance *= s.space
		case !f.proportional():
		case kerned.MatchString(pair):
			o.advance -= uniform(rng, 0, 0.13)
		case rng.IntN(10) == 0:
			o.advance -= uniform(rng, 0, 0.05)
		}
		slugs = append(slugs, slug{o, i, false})
	}
	return slugs
}

// kerned matches the pairs in which one letter tucks under the other.
var kerned = regexp.MustCompile(`[FPTVWY][Aacdegmnopqrsuvwy.,]|[AL][TVWY]|[rvwy][.,]`)

// typeset draws text in a random style, size and print quality.
func typeset(rng *rand.Rand, f face, text string) sheet {
	slugs := compose(rng, f, text)
	size := 12 * math.Pow(4, rng.Float64())
	width := 2.0
	for _, o := range slugs {
		width += o.advance
	}
	w, h := int(width*size)+1, int(2*size)
	sh := sheet{text, image.NewGray(image.Rect(0, 0, w, h)), make([]int, w*h)}
	for i := range sh.owner {
		sh.owner[i] = -1
	}
	pen := point{size * 0.5, math.Round(size * 1.35)}
	if rng.IntN(2) == 0 {
		pen.y += rng.Float64()
	}
	strongest := make([]uint8, w*h)
	var raster vector.Rasterizer
	for _, o := range slugs {
		left := int(pen.x - size*0.4)
		mask := image.NewAlpha(image.Rect(0, 0, min(int(size*(o.advance+0.8)), w-left), h))
		raster.Reset(mask.Rect.Dx(), h)
		for _, contour := range o.contours {
			for j, p := range contour {
				x, y := float32(pen.x-float64(left)+p.x*size), float32(pen.y-p.y*size)
				if j == 0 {
					raster.MoveTo(x, y)
				} else {
					raster.LineTo(x, y)
				}
			}
			raster.ClosePath()
		}
		raster.Draw(mask, mask.Rect, image.Opaque, image.Point{})
		for j, ink := range mask.Pix {
			if ink == 0 {
				continue
			}
			at := j/mask.Stride*w + left + j%mask.Stride
			sh.img.Pix[at] = uint8(min(255, int(sh.img.Pix[at])+int(ink)))
			if ink > strongest[at] {
				strongest[at], sh.owner[at] = ink, o.at
				if o.ligature && float64(at%w) > pen.x+0.56*o.advance*size {
					sh.owner[at]++
				}
			}
		}
		pen.x += o.advance * size
	}
	degrade(rng, sh.img, size)
	return sh
}

// degrade turns ink coverage into what a screen, scanner or camera gives.
func degrade(rng *rand.Rand, img *image.Gray, size float64) {
	if size > 18 && rng.IntN(5) == 0 {
		blur(img.Pix, 1)
		blur(img.Pix, img.Stride)
	}
	var tone [256]float64
	gamma, cutoff := math.Exp(uniform(rng, -0.4, 0.3)), uniform(rng, 70, 135)
	bilevel := size > 20 && rng.IntN(6) == 0
	for v := range tone {
		tone[v] = math.Pow(float64(v)/255, gamma)
		if bilevel {
			tone[v] = min(math.Floor(float64(v)/cutoff), 1)
		}
	}
	noise := max(0, uniform(rng, -30, 15))
	for i, v := range img.Pix {
		img.Pix[i] = uint8(235 - 215*tone[v] + uniform(rng, -noise, noise))
	}
}

func blur(pix []uint8, step int) {
	src := append([]uint8(nil), pix...)
	for i := step; i < len(pix)-step; i++ {
		pix[i] = uint8((int(src[i-step]) + 2*int(src[i]) + int(src[i+step])) / 4)
	}
}
