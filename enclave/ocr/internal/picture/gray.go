package picture

import (
	"image"
	"image/draw"
)

// toGray drops colour and transparency.
func toGray(img image.Image) *image.Gray {
	b := img.Bounds()
	w, h := b.Dx(), b.Dy()
	gray := image.NewGray(image.Rect(0, 0, w, h))
	if plain, ok := img.(*image.Gray); ok {
		for y := range h {
			copy(gray.Pix[y*w:][:w], plain.Pix[y*plain.Stride:])
		}
		return gray
	}
	alpha := make([]uint8, w*h)
	row := image.NewRGBA(image.Rect(0, 0, w, 1))
	var cover, light int64
	for y := range h {
		draw.Draw(row, row.Rect, img, image.Pt(b.Min.X, b.Min.Y+y), draw.Src)
		for x := range w {
			p := row.Pix[4*x:][:4]
			luma := min(uint8((77*int(p[0])+150*int(p[1])+29*int(p[2])+128)>>8), p[3])
			gray.Pix[y*w+x], alpha[y*w+x] = luma, p[3]
			light += int64(luma)
			cover += int64(p[3])
		}
	}
	full := 255 * int64(w*h)
	if cover == 0 || cover == full {
		return gray
	}
	// If most of the image shows, it has its own background, which the holes
	// should match. Otherwise what shows is the text, and needs a contrast.
	backdrop := int(255 * light / cover)
	if 2*cover < full {
		backdrop = 255 * (1 - backdrop/128)
	}
	for i, a := range alpha {
		gray.Pix[i] += uint8(backdrop * int(255-a) / 255)
	}
	return gray
}

// Turn returns a copy of an image, turned clockwise by one to three quarters.
func Turn(src *image.Gray, quarters int) *image.Gray {
	return upright(src, [...]int{1: 6, 2: 3, 3: 8}[quarters])
}

// upright applies an EXIF orientation.
func upright(src *image.Gray, orientation int) *image.Gray {
	if orientation < 2 || orientation > 8 {
		return src
	}
	w, h := src.Rect.Dx(), src.Rect.Dy()
	start, across, down := 0, 1, w // where the first pixel is, and the steps from it
	switch orientation {
	case 2, 8:
		start, across = w-1, -1
	case 3, 7:
		start, across, down = w*h-1, -1, -w
	case 4, 6:
		start, down = w*(h-1), -w
	}
	if orientation >= 5 {
		w, h, across, down = h, w, down, across
	}
	dst := image.NewGray(image.Rect(0, 0, w, h))
	for y := range h {
		for x := range w {
			dst.Pix[y*w+x] = src.Pix[start+y*down+x*across]
		}
	}
	return dst
}
