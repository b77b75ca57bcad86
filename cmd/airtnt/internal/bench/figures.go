package bench

import (
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/cmd/airtnt/internal/bench/plot"
)

// A paperFigure is one of the four plots that the paper has for each program.
type paperFigure struct {
	name, title string
	x, y        string
	modes       []mode
	scale       float64
	at          func(Point) (uint64, Spread)
}

// The baseline has no line of enclave time: it spends some outside the calls
// that are timed, in loading each round's state.
var figures = []paperFigure{
	{"latency", "latency", "cycles a round", "milliseconds", modes, 1e3,
		func(p Point) (uint64, Spread) { return p.Round, p.Latency }},
	{"bandwidth", "bytes both ways", "cycles a round", "kilobytes", []mode{asPaper, oneAhead}, 1e-3,
		func(p Point) (uint64, Spread) { return p.Round, p.Bytes }},
	{"enclave", "enclave time by round size", "cycles a round", "milliseconds", []mode{oneAhead}, 1e3,
		func(p Point) (uint64, Spread) { return p.Round, p.Enclave }},
	{"calls", "enclave time by number of calls", "enclave calls", "milliseconds", []mode{oneAhead}, 1e3,
		func(p Point) (uint64, Spread) { return p.Calls, p.Enclave }},
}

var strokes = map[mode]plot.Stroke{asPaper: plot.Dashed, oneAhead: plot.Solid, manyAhead: plot.Dotted}

// draw gives each workload a colour, and each mode a stroke.
func (f paperFigure) draw(r *Report, points []Point) *plot.Plot {
	chart := &plot.Plot{
		Title: programTitles[points[0].Program] + ": " + f.title, X: f.x, Y: f.y,
		Note: fmt.Sprintf("%s round trip; simulated attestation; median and range of %d", r.Latency, r.Repeats),
	}
	var workloads []string
	for _, p := range points {
		workloads = append(workloads, p.Workload)
	}
	for colour, workload := range slices.Compact(workloads) {
		for _, m := range f.modes {
			line := plot.Line{Name: workload + ", " + m.name, Colour: colour, Stroke: strokes[m]}
			for _, p := range points {
				if p.Workload == workload && p.Mode == m.name {
					x, y := f.at(p)
					line.Points = append(line.Points, plot.Point{X: float64(x), Y: y.Median * f.scale, Low: y.Min * f.scale, High: y.Max * f.scale})
				}
			}
			chart.Lines = append(chart.Lines, line)
		}
	}
	return chart
}
