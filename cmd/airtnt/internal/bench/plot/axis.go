package plot

import (
	"math"
	"slices"
	"strconv"
)

const maxTicks = 10

// An axis is logarithmic, and runs from its first tick to its last.
type axis struct {
	ticks    []float64
	from, to float64 // on the canvas
}

func newAxis(values []float64, from, to float64) axis {
	if len(values) == 0 {
		values = []float64{1}
	}
	least, most := slices.Min(values), slices.Max(values)
	ticks := ticksAround(least, most, 1, 2, 5)
	if len(ticks) > maxTicks {
		ticks = ticksAround(least, most, 1)
	}
	return axis{ticks, from, to}
}

// ticksAround returns at least two round numbers that take in least and most.
func ticksAround(least, most float64, steps ...float64) (ticks []float64) {
	for power := int(math.Floor(math.Log10(least))) - 1; ; power++ {
		for _, step := range steps {
			tick := step * math.Pow10(power)
			if tick <= least {
				ticks = ticks[:0]
			}
			if ticks = append(ticks, tick); tick >= most && len(ticks) > 1 {
				return ticks
			}
		}
	}
}

func (a axis) place(v float64) float64 {
	first, last := a.ticks[0], a.ticks[len(a.ticks)-1]
	return a.from + (a.to-a.from)*math.Log(v/first)/math.Log(last/first)
}

// label rounds to 32 bits, which hides the error in a tick such as 5 × 0.01.
func label(tick float64) string { return strconv.FormatFloat(tick, 'f', -1, 32) }
