package main

import (
	"image"
	"math"
	"math/rand/v2"

	"golang.org/x/image/vector"
)

// A sheet is a picture of one line, with the answer.
type sheet struct {
	text  string
	img   *image.Gray
	owner []int // for each pixel, the index in text of the character there, or -1
}

// typeset draws text in a random style, size and print quality.
func typeset(rng *rand.Rand, f *face, text string) sheet {
	s := randomStyle(rng, f)
	size := 12 * math.Pow(4, rng.Float64())
	outlines := make([]outline, len(text))
	width := 2.0
	for i := range text {
		outlines[i] = s.apply(rng, f[text[i]])
		if text[i] == ' ' {
			outlines[i].advance *= s.space
		} else if s.space != 1 && rng.IntN(8) == 0 {
			outlines[i].advance -= uniform(rng, 0, 0.06) // kerning
		}
		width += outlines[i].advance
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
	for i, o := range outlines {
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
				strongest[at], sh.owner[at] = ink, i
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
