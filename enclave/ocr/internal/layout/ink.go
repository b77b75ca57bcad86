package layout

import "image"

const (
	minTile     = 96 // pixels; wider than any stroke, so a tile always shows paper
	minContrast = 12 // of 255; anything fainter is not ink
)

type histogram [256]int

// quantile returns the lowest value at or below which percent of the counts lie.
func (h *histogram) quantile(percent int) int {
	var total, seen int64
	for _, n := range h {
		total += int64(n)
	}
	for v, n := range h {
		if seen += int64(n); n > 0 && 100*seen >= total*int64(percent) {
			return v
		}
	}
	return 0
}

// split returns the lowest value of the upper class, by Otsu's method.
func (h *histogram) split() int {
	var count, sum, lowCount, lowSum, best int64
	for v, n := range h {
		count, sum = count+int64(n), sum+int64(v)*int64(n)
	}
	first, last := 255, 255
	for v, n := range h {
		lowCount, lowSum = lowCount+int64(n), lowSum+int64(v)*int64(n)
		if lowCount == 0 || lowCount == count {
			continue
		}
		apart := 16*(sum-lowSum)/(count-lowCount) - 16*lowSum/lowCount
		switch score := 16 * lowCount * (count - lowCount) / count * apart * apart; {
		case score > best:
			best, first, last = score, v+1, v+1
		case score == best:
			last = v + 1
		}
	}
	return (first + last) / 2
}

// toInk replaces each pixel by how far it differs from the paper around it,
// and returns the least value that counts as ink.
func toInk(img *image.Gray) (threshold uint8) {
	w, h := img.Rect.Dx(), img.Rect.Dy()
	tile := max(minTile, max(w, h)/16)
	nx, ny := max(w/tile, 1), max(h/tile, 1)
	tiles := make([]histogram, nx*ny)
	columns := make([]int, w)
	for x := range columns {
		columns[x] = x * nx / w
	}
	for y := range h {
		row := tiles[y*ny/h*nx:]
		for x, v := range img.Pix[y*w:][:w] {
			row[columns[x]][v]++
		}
	}
	flip, percent := uint8(0), 70
	if lightOnDark(tiles) {
		flip, percent = 255, 30
	}
	paper := make([]int, len(tiles))
	for i := range tiles {
		paper[i] = tiles[i].quantile(percent) ^ int(flip)
	}

	var ink histogram
	var grain, grains int64 // what is lighter than the paper can only be noise
	across := make([]blend, w)
	for x := range across {
		across[x] = between(x, w, nx)
	}
	level := make([]int, nx)
	for y := range h {
		down := between(y, h, ny)
		for i := range level {
			level[i] = down.of(paper[down.lo*nx+i], paper[down.hi*nx+i])
		}
		row := img.Pix[y*w:][:w]
		for x, b := range across {
			d := b.of(level[b.lo], level[b.hi]) - int(row[x]^flip)
			if d <= 0 {
				grain, grains, d = grain-int64(d), grains+1, 0
			}
			row[x] = uint8(d)
			ink[d]++
		}
	}
	noise := int(7 * grain / max(grains, 1))
	return uint8(min(255, max(ink.split()*7/8, noise, minContrast)))
}

// lightOnDark reports whether the rare, far values are the light ones.
func lightOnDark(tiles []histogram) bool {
	var skew int64
	for i := range tiles {
		median := tiles[i].quantile(50)
		for v, n := range tiles[i] {
			skew += int64(n) * int64((v-median)*abs(v-median))
		}
	}
	return skew > 0
}

// A blend is a place between two neighbouring cells.
type blend struct{ lo, hi, part int }

// between places pixel i of size among the centres of n equal cells.
func between(i, size, n int) blend {
	at := min(max(i*n*unit/size-unit/2, 0), (n-1)*unit)
	return blend{at / unit, min(at/unit+1, n-1), at % unit}
}

func (b blend) of(lo, hi int) int { return (lo*(unit-b.part) + hi*b.part + unit/2) / unit }
