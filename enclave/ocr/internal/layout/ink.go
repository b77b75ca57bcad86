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

// toInk replaces each pixel by how much darker it is than its ground, and
// returns the least value that counts as ink.
func toInk(img *image.Gray) (threshold uint8) {
	t := newTiles(img)
	if t.lightOnDark(img) {
		for i := range img.Pix {
			img.Pix[i] = ^img.Pix[i]
		}
		t = newTiles(img)
	}
	t.subtractGround(img)

	// The ground lies at the light end of the paper's grain. Move to its middle.
	var raw, ink histogram
	for _, d := range img.Pix {
		raw[d]++
	}
	paper := raw.quantile(30)
	var grain, grains int64 // what is lighter than the paper can only be noise
	for d, n := range raw {
		if ink[max(d-paper, 0)] += n; d <= paper {
			grain, grains = grain+int64(paper-d)*int64(n), grains+int64(n)
		}
	}
	if paper > 0 {
		for i, d := range img.Pix {
			img.Pix[i] = uint8(max(int(d)-paper, 0))
		}
	}
	noise := int(7 * grain / max(grains, 1))
	return uint8(min(255, max(ink.split()*7/8, noise, minContrast)))
}

// A blend is a place between two neighbouring cells.
type blend struct{ lo, hi, part int }

// between places pixel i of size among the centres of n equal cells.
func between(i, size, n int) blend {
	at := min(max(i*n*unit/size-unit/2, 0), (n-1)*unit)
	return blend{at / unit, min(at/unit+1, n-1), at % unit}
}

func (b blend) of(lo, hi int) int { return (lo*(unit-b.part) + hi*b.part + unit/2) / unit }
