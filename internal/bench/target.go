package bench

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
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
	return count(int(math.Round(v)))
}

// count writes a number with its thousands apart.
func count(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// A Verdict says how a measurement stands to its target.
type Verdict string

// The verdicts.
const (
	Met     Verdict = "met"
	Missed  Verdict = "missed"
	Skipped Verdict = "skipped" // the system lacks something that it needs
	Failed  Verdict = "failed"  // the experiment ended with an error
)

// A Goal is a bound on a ratio or a count.
type Goal struct {
	Limit   float64 `json:"limit"`
	AtLeast bool    `json:"at_least"`
	Unit    string  `json:"unit"`
}

const times = "×"

func atMost(ratio float64) Goal  { return Goal{Limit: ratio, Unit: times} }
func atLeast(ratio float64) Goal { return Goal{Limit: ratio, Unit: times, AtLeast: true} }

// A Target is one row of the table of targets.
type Target struct {
	Experiment string  `json:"experiment"`
	What       string  `json:"what"`
	Measured   *Spread `json:"measured,omitempty"`
	Goal       *Goal   `json:"target,omitempty"`
	Verdict    Verdict `json:"verdict"`
	Detail     string  `json:"detail"` // what the ratio is made of, or why there is none
}

// judge holds the median to a goal.
func judge(what string, measured samples, goal Goal, detail string) Target {
	t := Target{What: what, Goal: &goal, Verdict: Missed, Detail: detail}
	if slices.ContainsFunc(measured, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		t.Verdict, t.Detail = Skipped, "too small to measure"
		return t
	}
	t.Measured = new(measured.spread())
	if v := t.Measured.Median; v == goal.Limit || v > goal.Limit == goal.AtLeast {
		t.Verdict = Met
	}
	return t
}

func (l *lab) judge(what string, measured samples, goal Goal, format string, args ...any) {
	l.record(judge(what, measured, goal, fmt.Sprintf(format, args...)))
}

func (l *lab) skip(what, why string) { l.record(Target{What: what, Verdict: Skipped, Detail: why}) }

func (l *lab) record(t Target) {
	t.Experiment = l.experiment
	l.report.Targets = append(l.report.Targets, t)
	l.observer.Target(t)
}
