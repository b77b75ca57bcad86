package sample

import (
	"image"
	"math/rand/v2"
	"slices"
)

// Scan makes a drawn image look scanned in black and white: blurred, grainy, and
// cut at a level. Above 128 the ink spreads, and below it thin strokes break.
func Scan(img *image.Gray, level int, rng *rand.Rand) {
	for _, step := range []int{1, img.Stride, 1, img.Stride} {
		sharp := slices.Clone(img.Pix)
		for i := step; i < len(sharp)-step; i++ {
			img.Pix[i] = uint8((int(sharp[i-step]) + 2*int(sharp[i]) + int(sharp[i+step])) / 4)
		}
	}
	for i, v := range img.Pix {
		if img.Pix[i] = 255; int(v)+rng.IntN(41)-20 < level {
			img.Pix[i] = 0
		}
	}
}

// Speckle turns one pixel in n black or white.
func Speckle(img *image.Gray, n int, rng *rand.Rand) {
	for range len(img.Pix) / n {
		img.Pix[rng.IntN(len(img.Pix))] = uint8(255 * rng.IntN(2))
	}
}
