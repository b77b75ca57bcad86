package layout

import "image"

// A run is the ink from x0 up to x1 in row y.
type run struct{ y, x0, x1 int32 }

// A mark is a connected blot of ink: a letter, part of one, or several that touch.
type mark struct {
	runs []run
	box  image.Rectangle
	area int
}

// findMarks returns the marks of an image, in the order of their first pixels.
// Pixels that meet at a corner are connected.
func findMarks(ink *image.Gray, threshold uint8) ([]mark, error) {
	var runs []run
	var sets forest
	w, above := ink.Rect.Dx(), 0
	for y := range ink.Rect.Dy() {
		row, rowStart := ink.Pix[y*w:][:w], len(runs)
		for x := 0; x < w; x++ {
			if row[x] < threshold {
				continue
			}
			r := run{y: int32(y), x0: int32(x)}
			for x < w && row[x] >= threshold {
				x++
			}
			r.x1 = int32(x)
			if len(runs) == maxRuns {
				return nil, tooMuch("edges", maxRuns)
			}
			id := int32(len(runs))
			runs, sets = append(runs, r), append(sets, id)
			for above < rowStart && runs[above].x1 < r.x0 {
				above++
			}
			for i := above; i < rowStart && runs[i].x0 <= r.x1; i++ {
				sets.join(int32(i), id)
			}
		}
		above = rowStart
	}

	var marks []mark
	index := make([]int32, len(runs))
	for i, r := range runs {
		root := sets.root(int32(i))
		if int(root) == i {
			if len(marks) == maxMarks {
				return nil, tooMuch("marks", maxMarks)
			}
			index[i], marks = int32(len(marks)), append(marks, mark{})
		}
		m := &marks[index[root]]
		m.runs = append(m.runs, r)
		m.box = m.box.Union(image.Rect(int(r.x0), int(r.y), int(r.x1), int(r.y)+1))
		m.area += int(r.x1 - r.x0)
	}
	return marks, nil
}

// A forest is a set of disjoint sets. The root of each is its lowest member.
type forest []int32

func (f forest) root(i int32) int32 {
	for f[i] != i {
		f[i] = f[f[i]]
		i = f[i]
	}
	return i
}

func (f forest) join(a, b int32) {
	a, b = f.root(a), f.root(b)
	f[max(a, b)] = min(a, b)
}
