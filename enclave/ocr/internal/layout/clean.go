package layout

import (
	"image"
	"slices"
)

// despeckle evens out lone pixels if the page is strewn with them, and reports
// whether it was. On a clean page that would only round the letters off.
func despeckle(ink *image.Gray, threshold uint8, marks []mark) bool {
	const smallestLetter = 10 // below this, dots and commas are specks too
	var strokes histogram
	specks, letters, typical := 0, 0, typicalHeight(marks)
	for _, m := range marks {
		if m.area <= 2 {
			specks++
		} else if 2*m.box.Dy() >= typical {
			letters++
			for _, r := range m.runs {
				strokes[min(r.x1-r.x0, 255)]++
			}
		}
	}
	if typical < smallestLetter || specks < 8 || 2*specks < letters {
		return false
	}
	support := 2 // how many of its eight neighbours a pixel needs on its side
	if strokes.quantile(25) >= 3 {
		support = 3
	}
	w, before := ink.Stride, slices.Clone(ink.Pix)
	around := [...]int{-w - 1, -w, -w + 1, -1, 1, w - 1, w, w + 1}
	for i := w + 1; i < len(before)-w-1; i++ {
		inked, with, against := before[i] >= threshold, 0, 0
		if (before[i-1] >= threshold) == inked && (before[i+1] >= threshold) == inked && (before[i-w] >= threshold) == inked {
			continue
		}
		for _, step := range around {
			if v := before[i+step]; (v >= threshold) == inked {
				with++
			} else {
				against += int(v)
			}
		}
		if with < support {
			ink.Pix[i] = uint8(against / (len(around) - with))
		}
	}
	return true
}

// solid reports whether a mark fills much of its box, largely in long runs.
func (m mark) solid(long int) bool {
	inLong := 0
	for _, r := range m.runs {
		if n := int(r.x1 - r.x0); n >= long {
			inLong += n
		}
	}
	return 5*m.area >= 2*m.box.Dx()*m.box.Dy() && 3*inLong >= m.area
}

// openBars turns each dark bar, such as the head of a table, into the text that
// is on it, and reports whether there was one.
func openBars(ink, original *image.Gray, threshold uint8, marks []mark) (found bool) {
	for _, m := range marks {
		if h := m.box.Dy(); h >= 3*minHeight && m.box.Dx() >= 3*h && m.solid(2*h) {
			m.open(ink, original, threshold)
			found = true
		}
	}
	return found
}

func (m mark) open(ink, original *image.Gray, threshold uint8) {
	const rim = 2 // the bar's own soft edge
	spans := make([]image.Rectangle, m.box.Dy())
	for _, r := range m.runs {
		span := &spans[int(r.y)-m.box.Min.Y]
		*span = span.Union(image.Rect(int(r.x0), int(r.y), int(r.x1), int(r.y)+1))
	}
	each := func(visit func(at int, inner bool)) {
		for i, span := range spans {
			above, below := spans[max(i-rim, 0)], spans[min(i+rim, len(spans)-1)]
			from, to := max(above.Min.X, below.Min.X)+rim, min(above.Max.X, below.Max.X)-rim
			for x := span.Min.X; x < span.Max.X; x++ {
				visit(ink.PixOffset(x, span.Min.Y), i >= rim && i < len(spans)-rim && from <= x && x < to)
			}
		}
	}
	var tones histogram
	each(func(at int, inner bool) {
		if inner {
			tones[original.Pix[at]]++
		}
	})
	ground := tones.quantile(50)
	contrast := max(ground-tones.quantile(0), tones.quantile(100)-ground, int(threshold))
	each(func(at int, inner bool) {
		if ink.Pix[at] = 0; inner {
			ink.Pix[at] = uint8(abs(int(original.Pix[at])-ground) * 255 / contrast)
		}
	})
}

// dropPictures removes each large solid mark with all that lies in its box, and
// counts them. The dark surround of a small original is left to count as a frame.
func dropPictures(marks []mark, page image.Rectangle) (kept []mark, count int) {
	const maxPictures = 64
	side := max(minTile, 6*typicalHeight(marks))
	var pictures []image.Rectangle
	for _, m := range marks {
		surrounds := 10*m.box.Dx() > 9*page.Dx() && 10*m.box.Dy() > 9*page.Dy()
		if min(m.box.Dx(), m.box.Dy()) >= side && !surrounds && m.solid(side/2) && len(pictures) < maxPictures {
			pictures = append(pictures, m.box)
		}
	}
	return slices.DeleteFunc(marks, func(m mark) bool { return slices.ContainsFunc(pictures, m.box.In) }), len(pictures)
}
