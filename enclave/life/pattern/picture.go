package pattern

import (
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"strings"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
)

const (
	maxPictureSide = 4096 // pixels of a PNG, or characters of a drawing
	// Small patterns are enlarged toward easySide pixels, up to maxZoom a cell.
	easySide = 1024
	maxZoom  = 16
)

// WritePNG draws live cells black on white, at most 4,096 pixels a side. In a
// larger pattern a pixel stands for a square of cells, and is black if any is
// alive.
func WritePNG(w io.Writer, state []byte) error {
	u, err := grid.Decode(state)
	if err != nil {
		return err
	}
	return png.Encode(w, enlarge(render(u, maxPictureSide, maxPictureSide)))
}

// Draw returns a picture in Unicode half blocks, of at most the given numbers
// of columns and rows, scaled down as by [WritePNG]. Each row ends in a newline.
func Draw(state []byte, columns, rows int) (string, error) {
	if columns < 1 || rows < 1 {
		return "", fmt.Errorf("cannot draw in %d columns and %d rows", columns, rows)
	}
	u, err := grid.Decode(state)
	if err != nil {
		return "", err
	}
	img := render(u, min(columns, maxPictureSide), 2*min(rows, maxPictureSide))
	blocks := []rune(" ▀▄█")
	var out strings.Builder
	for y := 0; y < img.Rect.Dy(); y += 2 {
		for x := range img.Rect.Dx() {
			out.WriteRune(blocks[img.ColorIndexAt(x, y)+2*img.ColorIndexAt(x, y+1)])
		}
		out.WriteByte('\n')
	}
	return out.String(), nil
}

// frame returns what a picture shows: the whole of a bounded axis, and as much
// of an unbounded one as has live cells.
func frame(u grid.Universe) box {
	b := bounds(u)
	if u.Space.Width != grid.Unbounded {
		b.left, b.width = u.Space.Width.Cells()
	}
	if u.Space.Height != grid.Unbounded {
		b.top, b.height = u.Space.Height.Cells()
	}
	b.width, b.height = max(b.width, 1), max(b.height, 1)
	return b
}

// render gives a pixel the fewest cells that let the picture fit. Colour 1 is alive.
func render(u grid.Universe, maxWidth, maxHeight int) *image.Paletted {
	ceilDiv := func(a, b int64) int64 { return (a + b - 1) / b }
	b := frame(u)
	scale := max(ceilDiv(b.width, int64(maxWidth)), ceilDiv(b.height, int64(maxHeight)))
	size := image.Rect(0, 0, int(ceilDiv(b.width, scale)), int(ceilDiv(b.height, scale)))
	img := image.NewPaletted(size, color.Palette{color.White, color.Black})
	eachRun(u, func(x, y, n int64) {
		for px := (x - b.left) / scale; px <= (x+n-1-b.left)/scale; px++ {
			img.SetColorIndex(int(px), int((y-b.top)/scale), 1)
		}
	})
	return img
}

func enlarge(img *image.Paletted) *image.Paletted {
	size := img.Rect.Size()
	zoom := min(easySide/max(size.X, size.Y), maxZoom)
	if zoom <= 1 {
		return img
	}
	large := image.NewPaletted(image.Rectangle{Max: size.Mul(zoom)}, img.Palette)
	for y := range large.Rect.Dy() {
		for x := range large.Rect.Dx() {
			large.SetColorIndex(x, y, img.ColorIndexAt(x/zoom, y/zoom))
		}
	}
	return large
}
