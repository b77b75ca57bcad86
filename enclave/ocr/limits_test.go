package ocr

import (
	"fmt"
	"image"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func pgm(img *image.Gray) []byte {
	return append(fmt.Appendf(nil, "P5 %d %d 255\n", img.Rect.Dx(), img.Rect.Dy()), img.Pix...)
}

func pattern(w, h int, ink func(x, y int) bool) []byte {
	img := image.NewGray(image.Rect(0, 0, w, h))
	for y := range h {
		for x := range w {
			if !ink(x, y) {
				img.Pix[y*w+x] = 255
			}
		}
	}
	return pgm(img)
}

func TestImagesWithoutTextGiveNone(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	static := image.NewGray(image.Rect(0, 0, 600, 400))
	for i := range static.Pix {
		static.Pix[i] = uint8(rng.Uint32())
	}
	for name, file := range map[string][]byte{
		"one pixel": pattern(1, 1, func(_, _ int) bool { return true }),
		"white":     pattern(300, 200, func(_, _ int) bool { return false }),
		"black":     pattern(300, 200, func(_, _ int) bool { return true }),
		"dust":      pattern(300, 200, func(_, _ int) bool { return rng.IntN(200) == 0 }),
		"rules":     pattern(300, 200, func(_, y int) bool { return y%20 == 5 }),
		"static":    pgm(static),
	} {
		if got := Read(nil, file); got.Status != 0 || len(got.Output) != 0 {
			t.Errorf("%s: status %d %s, output %.60q", name, got.Status, got.Detail, got.Output)
		}
	}
}

func TestTooMuchDetailIsRefused(t *testing.T) {
	for want, file := range map[string][]byte{
		"edges":   pattern(4000, 3300, func(x, _ int) bool { return x%3 == 0 }),
		"marks":   pattern(1000, 1000, func(x, y int) bool { return x%2+y%2 == 0 }),
		"lines":   pattern(10, 12000, func(x, y int) bool { return x == 5 && y%10 < 6 }),
		"columns": pattern(4000, 1000, func(x, y int) bool { return x%3990 == 5 && y%10 < 6 }),
		"strokes": pattern(2000, 2000, func(x, y int) bool { return x%4 == 0 && y%16 < 12 }),
	} {
		if got := Read(nil, file); got.Status != 1 || !strings.Contains(got.Detail, want) {
			t.Errorf("%s: status %d %q", want, got.Status, got.Detail)
		}
	}
}

var wellFormed = regexp.MustCompile(`^([!-~]+( [!-~]+)*\n)*$`)

// The input is rectangles, not a file, so that each one reaches the layout.
func FuzzShapes(f *testing.F) {
	f.Add(uint8(90), uint8(40), []byte{5, 5, 3, 20, 12, 5, 3, 20, 5, 14, 9, 2, 40, 22, 3, 3})
	f.Add(uint8(0), uint8(200), []byte{0, 3, 1, 9, 0, 50, 1, 60})
	f.Add(uint8(255), uint8(6), []byte{0, 0, 2, 7, 250, 0, 6, 7})
	f.Fuzz(func(t *testing.T, w, h uint8, shapes []byte) {
		img := image.NewGray(image.Rect(0, 0, int(w)+1, int(h)+1))
		for s := shapes; len(s) >= 4; s = s[4:] {
			box := image.Rect(0, 0, int(s[2]%64), int(s[3]%64)).Add(image.Pt(int(s[0]), int(s[1]))).Intersect(img.Rect)
			for y := box.Min.Y; y < box.Max.Y; y++ {
				for x := box.Min.X; x < box.Max.X; x++ {
					img.Pix[img.PixOffset(x, y)] ^= ^(s[2] & 0xc0)
				}
			}
		}
		if got := Read(nil, pgm(img)); got.Status != 0 || !wellFormed.Match(got.Output) {
			t.Fatalf("status %d %s, output %q", got.Status, got.Detail, got.Output)
		}
	})
}
