package layout

import (
	"image"
	"slices"
)

// Ground is what text is printed on: paper, or a shade. A tone that goes on for
// the length of a tile, across or down, is ground and not a stroke. That follows
// the edge of a shaded row to the pixel, which no average over tiles can.

// darkestGround keeps the grain of a black area from being stretched into ink.
const darkestGround = 64

// tiles are the histograms of an image, cut into nx by ny squares of about size.
type tiles struct {
	size, nx, ny int
	counts       []histogram
}

func newTiles(img *image.Gray) tiles {
	w, h := img.Rect.Dx(), img.Rect.Dy()
	t := tiles{size: max(minTile, max(w, h)/16)}
	t.nx, t.ny = max(w/t.size, 1), max(h/t.size, 1)
	t.counts = make([]histogram, t.nx*t.ny)
	for y := range h {
		for i := range t.nx {
			counts := &t.counts[y*t.ny/h*t.nx+i]
			for _, v := range img.Pix[y*w:][i*w/t.nx : (i+1)*w/t.nx] {
				counts[v]++
			}
		}
	}
	return t
}

func (t tiles) quantiles(percent int) []int {
	levels := make([]int, len(t.counts))
	for i := range levels {
		levels[i] = t.counts[i].quantile(percent)
	}
	return levels
}

// darkest returns the tone of the darkest ink, stray pixels aside.
func (t tiles) darkest() int {
	const stray = 20
	seen := 0
	for v := range 255 {
		for i := range t.counts {
			seen += t.counts[i][v]
		}
		if seen > stray {
			return v
		}
	}
	return 255
}

// lightOnDark reports whether the rare, far and narrow values are the light ones.
func (t tiles) lightOnDark(img *image.Gray) bool {
	const enoughRows = 400
	w, h := img.Rect.Dx(), img.Rect.Dy()
	medians, f := t.quantiles(50), newFiller(w, min(t.size, w))
	light, dark := make([]uint8, w), make([]uint8, w)
	var skew int64
	for y := 0; y < h; y += h/enoughRows + 1 {
		row := img.Pix[y*w:][:w]
		from, to := 0, w // a margin is not text, however narrow
		for from < to && abs(int(row[from])-int(row[0])) < minContrast {
			from++
		}
		for from < to && abs(int(row[to-1])-int(row[w-1])) < minContrast {
			to--
		}
		if from == to {
			continue
		}
		for x, v := range row {
			light[x], dark[x] = v, ^v
		}
		f.fill(light)
		f.fill(dark)
		for x := from; x < to; x++ {
			v := row[x]
			d := int(v) - medians[y*t.ny/h*t.nx+x*t.nx/w]
			d = min(max(d, int(v)-int(light[x])), int(v)-int(^dark[x]))
			skew += int64(d * abs(d))
		}
	}
	return skew > 0
}

// subtractGround gives each pixel's darkness as a share of its ground's light.
// A long stretch that is nearer to the ink than to the paper stays ink.
func (t tiles) subtractGround(img *image.Gray) {
	w, h := img.Rect.Dx(), img.Rect.Dy()
	paper, darkest, down := t.quantiles(70), t.darkest(), groundDown(img, t.size)
	f, across, level := newFiller(w, t.size), make([]uint8, w), make([]int, t.nx)
	columns := make([]blend, w)
	for x := range columns {
		columns[x] = between(x, w, t.nx)
	}
	for y := range h {
		b := between(y, h, t.ny)
		for i := range level {
			level[i] = b.of(paper[b.lo*t.nx+i], paper[b.hi*t.nx+i])
		}
		row := img.Pix[y*w:][:w]
		copy(across, row)
		f.ground(across)
		for x, v := range row {
			ground := int(min(across[x], down[y*w+x]))
			if ground < 255 {
				around := columns[x].of(level[columns[x].lo], level[columns[x].hi])
				if 2*ground < around+darkest {
					ground = around
				}
				ground = max(ground, darkestGround)
			}
			if row[x] = 0; int(v) < ground {
				row[x] = uint8((ground - int(v)) * 255 / ground)
			}
		}
	}
}

// groundDown returns the ground of every column of an image.
func groundDown(img *image.Gray, length int) []uint8 {
	w, h := img.Rect.Dx(), img.Rect.Dy()
	out, f, column := make([]uint8, w*h), newFiller(h, length), make([]uint8, h)
	flood(out, 255)
	for x := range w {
		for y := range column {
			column[y] = img.Pix[y*w+x]
		}
		if f.clean(column) {
			continue
		}
		f.ground(column)
		for y, v := range column {
			out[y*w+x] = v
		}
	}
	return out
}

// A filler fills the dark dips in a line of pixels that are shorter than its
// length. This is a morphological closing, in constant time for each pixel.
type filler struct {
	length       int
	padded, rest []uint8
}

func newFiller(pixels, length int) filler {
	return filler{length, make([]uint8, pixels+length-1), make([]uint8, pixels+length-1)}
}

// ground is fill, blind to single light specks. A short line tells nothing, and becomes white.
func (f filler) ground(line []uint8) {
	if len(line) < f.length || f.clean(line) {
		flood(line, 255)
		return
	}
	for i := range len(line) - 1 {
		line[i] = min(line[i], line[i+1])
	}
	f.fill(line)
}

func flood(line []uint8, v uint8) {
	line[0] = v
	for n := 1; n < len(line); n *= 2 {
		copy(line[n:], line[:n])
	}
}

// clean reports, quickly, that every window of a line has two white pixels together.
func (f filler) clean(line []uint8) bool {
	for len(line) >= f.length {
		last := f.length - 2
		for last >= 0 && line[last]&line[last+1] != 255 {
			last--
		}
		if last < 0 {
			return false
		}
		line = line[last+1:]
	}
	return true
}

func (f filler) fill(line []uint8) {
	f.slide(line)
	clear(f.padded)
	for i, v := range line[:len(line)-f.length+1] {
		f.padded[f.length-1+i] = ^v
	}
	f.slide(f.padded)
	for i := range line {
		line[i] = ^f.padded[i]
	}
}

// slide replaces each value that has a whole window from it on by the window's
// greatest. A window is the rest of one block, and the start of the next.
func (f filler) slide(line []uint8) {
	rest := f.rest[:len(line)]
	for at := 0; at < len(line); at += f.length {
		block, top := line[at:min(at+f.length, len(line))], uint8(0)
		for i, v := range slices.Backward(block) {
			top = max(top, v)
			rest[at+i] = top
		}
		top = 0
		for i, v := range block {
			top = max(top, v)
			block[i] = top
		}
	}
	for i, v := range line[f.length-1:] {
		line[i] = max(rest[i], v)
	}
}
