package layout

import (
	"cmp"
	"image"
	"slices"
)

// A phrase is a stretch of a line with no gap much wider than a space. Like all
// boxes that have to do with columns, its own is in pixels of the levelled page.
type phrase struct {
	box    image.Rectangle
	column *column
}

func (p placed) level(tilt slope) image.Rectangle {
	shift := tilt.over((p.box.Min.Y + p.box.Max.Y) / 2)
	return image.Rect(p.box.Min.X+shift, p.top/unit, p.box.Max.X+shift, p.bottom/unit)
}

func middle(box image.Rectangle) image.Point { return box.Min.Add(box.Max).Div(2) }

// overlap returns how much two boxes share each way. Less than zero is a gap.
func overlap(a, b image.Rectangle) image.Point {
	return image.Pt(min(a.Max.X, b.Max.X)-max(a.Min.X, b.Min.X), min(a.Max.Y, b.Max.Y)-max(a.Min.Y, b.Min.Y))
}

// findPhrases returns the phrases that letters make, from left to right, and the
// height of the taller letters.
func findPhrases(letters []image.Rectangle) (phrases []phrase, tall int) {
	slices.SortStableFunc(letters, func(a, b image.Rectangle) int { return cmp.Compare(a.Min.X, b.Min.X) })
	var page image.Rectangle
	var heights, gaps []int
	for _, box := range letters {
		page, heights = page.Union(box), append(heights, box.Dy())
	}
	// The letter before another is the last one seen at the height of its middle.
	before, last := make([]int, len(letters)), slices.Repeat([]int{-1}, page.Dy())
	for i, box := range letters {
		if before[i] = last[middle(box).Y-page.Min.Y]; before[i] >= 0 {
			gaps = append(gaps, box.Min.X-letters[before[i]].Max.X)
		}
		for y := box.Min.Y; y < box.Max.Y; y++ {
			last[y-page.Min.Y] = i
		}
	}
	if len(gaps) == 0 {
		return nil, 0
	}
	slices.Sort(heights)
	slices.Sort(gaps)
	// About one gap in six is a space, and far fewer lie between columns.
	tall = heights[len(heights)*3/4]
	wide := max(tall*9/8, gaps[len(gaps)*88/100]*7/4)

	owner := make([]int, len(letters))
	for i, box := range letters {
		if j := before[i]; j >= 0 && box.Min.X-phrases[owner[j]].box.Max.X <= wide*max(tall, min(box.Dy(), letters[j].Dy()))/tall {
			owner[i] = owner[j]
			phrases[owner[i]].box = phrases[owner[i]].box.Union(box)
		} else {
			owner[i], phrases = len(phrases), append(phrases, phrase{box: box})
		}
	}
	return phrases, tall
}

// rejoin mends lines that broke at a wide space. Unlike a gutter, such a gap has
// text right above or below it, and no other line starts where it ends.
func rejoin(phrases []phrase, tall int) (joined []phrase) {
	for _, p := range phrases {
		left := -1
		for i, q := range joined {
			if 2*overlap(p.box, q.box).Y > min(p.box.Dy(), q.box.Dy()) && (left < 0 || q.box.Max.X > joined[left].box.Max.X) {
				left = i
			}
		}
		if left >= 0 && isSpace(joined[left].box, p.box, phrases, tall) {
			joined[left].box = joined[left].box.Union(p.box)
		} else {
			joined = append(joined, p)
		}
	}
	return joined
}

func isSpace(left, right image.Rectangle, phrases []phrase, tall int) bool {
	gap, covered := right.Min.X-left.Max.X, false
	if gap < tall || gap > 4*tall {
		return gap < tall
	}
	for _, p := range phrases {
		if apart := -overlap(p.box, right).Y; p.box != right && apart < 3*tall {
			if abs(p.box.Min.X-right.Min.X) < tall/3 {
				return false
			}
			covered = covered || apart < tall && p.box.Min.X < left.Max.X && p.box.Max.X > right.Min.X
		}
	}
	return covered
}
