package bench

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/airtnt/airtnt/internal/text"
)

// A Spread sums up the repeats of one measurement.
type Spread struct {
	Median float64 `json:"median"`
	Min    float64 `json:"min"`
	Max    float64 `json:"max"`
}

// samples are the repeats of one measurement. Times are in seconds.
type samples []float64

func (s *samples) add(v float64)           { *s = append(*s, v) }
func (s *samples) addTime(d time.Duration) { s.add(d.Seconds()) }

func (s samples) spread() Spread {
	sorted, n := slices.Sorted(slices.Values(s)), len(s)
	return Spread{Median: (sorted[(n-1)/2] + sorted[n/2]) / 2, Min: sorted[0], Max: sorted[n-1]}
}

func (s samples) median() float64 { return s.spread().Median }

// over divides each repeat by its partner, which was measured beside it, so
// that a drift in the machine's speed cancels.
func (s samples) over(partners samples) (ratios samples) {
	for i, v := range s {
		ratios.add(v / partners[i])
	}
	return ratios
}

func (s samples) minus(partners samples) (differences samples) {
	for i, v := range s {
		differences.add(v - partners[i])
	}
	return differences
}

func (s samples) per(n float64) samples { return s.over(slices.Repeat(samples{n}, len(s))) }

// time writes the median as a duration.
func (s samples) time() string {
	switch v := s.median(); {
	case v >= 1:
		return figure(v) + " s"
	case v >= 1e-3:
		return figure(v*1e3) + " ms"
	default:
		return figure(v*1e6) + " µs"
	}
}

// figure writes three significant digits, or a larger number whole.
func figure(v float64) string {
	if size := math.Abs(v); size > 0 && size < 100 {
		return strconv.FormatFloat(v, 'f', 2-int(math.Floor(math.Log10(size))), 64)
	}
	return text.Count(int(math.Round(v)))
}
