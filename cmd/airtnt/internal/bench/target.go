package bench

import (
	"fmt"
	"math"
	"slices"
)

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
	if v := t.Measured.Median; goal.AtLeast && v >= goal.Limit || !goal.AtLeast && v <= goal.Limit {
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
