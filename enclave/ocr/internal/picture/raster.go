package picture

import (
	"fmt"
	"image"
	"image/color"
)

// A raster is a TIFF page as its samples, each cut to a byte.
type raster struct {
	directory
	rect        image.Rectangle
	pix         []byte
	n, colors   int // samples in a pixel, and those of them that are colour
	depth       int // bits in a sample, in the file
	photometric int
	alpha       int // 1 if premultiplied, 2 if not
	palette     [256]color.NRGBA
}

func newRaster(d directory) (*raster, error) {
	r := &raster{
		directory: d, rect: image.Rect(0, 0, d.get(tagWidth), d.get(tagHeight)),
		n: d.samples(), depth: max(d.get(tagDepth), 1), photometric: d.get(tagPhotometric), alpha: d.get(tagExtraSamples),
	}
	if d.get(tagCompression) == compressJPEG && r.n == 3 && d.planes() == 1 {
		r.n, r.photometric = 1, blackIsZero // see unpackJPEG
	}
	r.colors = map[int]int{whiteIsZero: 1, blackIsZero: 1, paletted: 1, rgb: 3, cmyk: 4}[r.photometric]
	switch {
	case r.colors == 0 || r.n < r.colors || r.n > r.colors+1:
		return nil, unsupported(fmt.Sprintf("colour model %d with %d samples", r.photometric, r.n))
	case 16%r.depth != 0 || r.depth == 16 && r.photometric == paletted || d.get(tagSampleFormat) > 1:
		return nil, unsupported(fmt.Sprintf("this kind of %d-bit sample", r.depth))
	}
	if r.photometric == paletted {
		n := 1 << r.depth
		for i := range n {
			level := func(channel int) uint8 { return uint8(d.at(tagColorMap, channel*n+i) >> 8) }
			r.palette[i*255/(n-1)] = color.NRGBA{level(0), level(1), level(2), 255}
		}
	}
	r.pix = make([]byte, r.rect.Dx()*r.rect.Dy()*r.n)
	return r, nil
}

// fill decodes one strip or tile, which may pass the right edge.
func (r *raster) fill(block image.Rectangle, plane int, data []byte) error {
	n := r.n / r.planes() // samples of a pixel in this block
	stride := (block.Dx()*n*r.depth + 7) / 8
	rows, err := r.unpack(data, block.Size(), stride)
	if err != nil {
		return err
	}
	differenced, top := r.get(tagPredictor) == 2, 1<<r.depth-1
	last := make([]int, n)
	for y := range block.Dy() {
		row, out := rows[y*stride:], r.pix[((block.Min.Y+y)*r.rect.Dx()+block.Min.X)*r.n+plane:]
		clear(last)
		for x := range block.Intersect(r.rect).Dx() {
			for s := range last {
				v := r.sample(row, x*n+s)
				if differenced {
					v = (v + last[s]) & top
				}
				last[s], out[x*r.n+s] = v, uint8(v*255/top)
			}
		}
	}
	return nil
}

func (r *raster) sample(row []byte, i int) int {
	if r.depth == 16 {
		return int(r.order.Uint16(row[2*i:]))
	}
	return int(row[i*r.depth/8] << (i * r.depth % 8) >> (8 - r.depth))
}

func (r *raster) ColorModel() color.Model { return color.RGBA64Model }
func (r *raster) Bounds() image.Rectangle { return r.rect }
func (r *raster) At(x, y int) color.Color { return r.RGBA64At(x, y) }

func (r *raster) RGBA64At(x, y int) color.RGBA64 {
	p := r.pix[(y*r.rect.Dx()+x)*r.n:][:r.n]
	c := color.NRGBA{p[0], p[0], p[0], 255}
	switch r.photometric {
	case whiteIsZero:
		c.R, c.G, c.B = ^p[0], ^p[0], ^p[0]
	case paletted:
		c = r.palette[p[0]]
	case rgb:
		c.G, c.B = p[1], p[2]
	case cmyk:
		c.R, c.G, c.B = color.CMYKToRGB(p[0], p[1], p[2], p[3])
	}
	if r.n > r.colors && r.alpha != 0 {
		c.A = p[r.colors]
	}
	red, green, blue, alpha := c.RGBA()
	if r.alpha == 1 {
		red, green, blue, alpha = color.RGBA(c).RGBA()
	}
	return color.RGBA64{uint16(red), uint16(green), uint16(blue), uint16(alpha)}
}
