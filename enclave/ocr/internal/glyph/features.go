package glyph

import (
	"github.com/airtnt/airtnt/enclave/ocr/internal/layout"
	"github.com/airtnt/airtnt/enclave/ocr/internal/neural"
)

// A span is redrawn on a square grid and described by which way its edges face
// in each zone of that grid. That differs less between fonts than pixels do.
const (
	grid       = 18
	zonesX     = 5
	zonesY     = 6
	directions = 8

	edgeInputs = zonesX * zonesY * directions
	charInputs = edgeInputs + 12 + 12 + 10 + 5 + 2*(5+3+4) + 4
)

// Features describes a span to the character network. Each value is from 0 to 255.
func (s Span) Features() []int32 {
	f := make(features, edgeInputs, charInputs)
	s.redraw().edges(f)

	const capHeight, baseline = layout.CapHeight, layout.Baseline
	f.add(baseline-s.Box.Min.Y, 4, capHeight+2, 12)
	f.add(baseline-s.Box.Max.Y, -6, 16, 12)
	f.add(s.Box.Dx(), 2, 38, 10)
	f.add(baseline-s.Box.Min.Y-s.short, -4, 8, 5)

	// The neighbours tell a whole letter from a part that looks like one.
	pieces := s.Pieces()
	before, after := capHeight, capHeight
	var leftTop, rightTop int
	if s.From > 0 {
		box := s.line[s.From-1].Box
		before, leftTop = s.Box.Min.X-box.Max.X, baseline-box.Min.Y
	}
	if s.To < len(s.line) {
		box := s.line[s.To].Box
		after, rightTop = box.Min.X-s.Box.Max.X, baseline-box.Min.Y
	}
	f.add(before, -4, 8, 5)
	f.add(after, -4, 8, 5)
	f.add(pieces[0].CutLeft, 0, 4, 3)
	f.add(pieces[len(pieces)-1].CutRight, 0, 4, 3)
	f.add(leftTop, 6, capHeight, 4)
	f.add(rightTop, 6, capHeight, 4)
	marks := 0
	for _, p := range pieces {
		if p.CutLeft == 0 {
			marks++
		}
	}
	f.add(marks, 0, 3, 4)
	return f
}

type features []int32

// add appends n inputs that stand for even steps from lo to hi, and lights the
// two on either side of v.
func (f *features) add(v, lo, hi, n int) {
	at := (min(max(v, lo), hi) - lo) * (n - 1) * neural.One / (hi - lo)
	for i := range n {
		*f = append(*f, int32(max(0, neural.One-1-abs(at-i*neural.One))))
	}
}

// A canvas is the grid with a blank border two cells wide.
type canvas [grid + 4][grid + 4]int32

// redraw stretches the span over the grid. A thin one is widened only so far,
// or every bar and dot would become the same square.
func (s Span) redraw() *canvas {
	w, h := s.Box.Dx(), s.Box.Dy()
	across, down := shares(w, max(w, (w+h)/3+2)), shares(h, max(h, (w+h)/3+2))
	var rows [layout.StripHeight][grid]int32
	for _, p := range s.Pieces() {
		for _, d := range p.Dots {
			row := &rows[int(d.Y)-s.Box.Min.Y]
			for _, x := range across[int(d.X)-s.Box.Min.X] {
				row[x.cell] += int32(d.Ink) * x.part
			}
		}
	}
	var c canvas
	for y, shared := range down {
		for _, to := range shared {
			for x, ink := range &rows[y] {
				c[to.cell+2][x+2] += ink * to.part >> 16
			}
		}
	}
	return &c
}

// A share is how much of a cell one pixel covers, of 256.
type share struct{ cell, part int32 }

// shares lays n pixels in the middle of a grid that has room for size.
func shares(n, size int) [][]share {
	all := make([]share, 0, n+grid)
	byPixel := make([][]share, n)
	edge := func(i int) int32 { return int32((2*i + size - n) * grid * 128 / size) }
	for i := range byPixel {
		start := len(all)
		for at, end := edge(i), edge(i+1); at < end; {
			next := min(end, at&^255+256)
			all, at = append(all, share{at >> 8, next - at}), next
		}
		byPixel[i] = all[start:]
	}
	return byPixel
}

// edges fills out with the strength of the edges, by zone and direction.
func (c *canvas) edges(out []int32) {
	const side = grid + 2
	var sums [zonesY + 1][zonesX + 1][directions]int32
	for y := range int32(side) {
		up, row, down := &c[y], &c[y+1], &c[y+2]
		zy := y * (zonesY - 1) * 16 / (side - 1)
		for x := range int32(side) {
			dx := up[x+2] + 2*row[x+2] + down[x+2] - up[x] - 2*row[x] - down[x]
			dy := down[x] + 2*down[x+1] + down[x+2] - up[x] - 2*up[x+1] - up[x+2]
			if dx == 0 && dy == 0 {
				continue
			}
			axis, along, diagonal, aslant := resolve(dx, dy)
			zx := x * (zonesX - 1) * 16 / (side - 1)
			for j, wy := range [2]int32{16 - zy%16, zy % 16} {
				for i, wx := range [2]int32{16 - zx%16, zx % 16} {
					zone := &sums[int(zy/16)+j][int(zx/16)+i]
					zone[axis] += along * wx * wy
					zone[diagonal] += aslant * wx * wy
				}
			}
		}
	}
	for y := range zonesY {
		for x := range zonesX {
			for d, sum := range sums[y][x] {
				out[(y*zonesX+x)*directions+d] = int32(compress[min(int(sum>>11), len(compress)-1)])
			}
		}
	}
}

// resolve writes a gradient as the sum of its nearest axis and nearest diagonal.
func resolve(dx, dy int32) (axis int, along int32, diagonal int, aslant int32) {
	var west, north int
	if dx < 0 {
		dx, west = -dx, 1
	}
	if dy < 0 {
		dy, north = -dy, 1
	}
	if dx >= dy {
		return west, dx - dy, 4 + west + 2*north, dy * 3 / 2
	}
	return 2 + north, dy - dx, 4 + west + 2*north, dx * 3 / 2
}

// compress is a square root, so that a faint edge counts for nearly as much as
// a bold one. The faintest become 0, which the network skips.
var compress = func() (table [1200]uint8) {
	root := 0
	for i := range table {
		for (root+1)*(root+1) <= 64*i {
			root++
		}
		table[i] = uint8(min(max(root-32, 0), 255))
	}
	return table
}()
