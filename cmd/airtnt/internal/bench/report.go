package bench

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/safefile"
)

// A Report is all that a run measured.
type Report struct {
	Machine string
	Latency time.Duration
	Repeats int
	Shrink  int
	Points  []Point
	Targets []Target

	comparisons []comparison
}

var paperPrograms = []program.Kind{program.Life, program.OCR}

func (r *Report) pointsOf(kind program.Kind) []Point {
	return slices.DeleteFunc(slices.Clone(r.Points), func(p Point) bool { return p.Program != kind })
}

// Count returns how many targets have a verdict.
func (r *Report) Count(v Verdict) (n int) {
	for _, t := range r.Targets {
		if t.Verdict == v {
			n++
		}
	}
	return n
}

// Save writes the tables, as Markdown and CSV, and the plots. It returns the files' names.
func (r *Report) Save(dir string) ([]string, error) {
	files := map[string][]byte{}
	if len(r.Targets) > 0 {
		files["targets.md"], files["targets.csv"] = []byte(r.targetTable()), targetsCSV(r.Targets)
	}
	if len(r.comparisons) > 0 {
		files["native.md"] = []byte(r.nativeTable())
	}
	for _, kind := range paperPrograms {
		points := r.pointsOf(kind)
		if len(points) == 0 {
			continue
		}
		files[string(kind)+".md"], files[string(kind)+".csv"] = []byte(r.pointTable(points)), pointsCSV(points)
		for _, f := range figures {
			files[fmt.Sprintf("%s-%s.svg", kind, f.name)] = f.draw(r, points).SVG()
		}
	}
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		if err := safefile.Write(filepath.Join(dir, name), files[name], 0o644); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func pointsCSV(points []Point) []byte {
	rows := [][]string{slices.Concat([]string{"program", "workload", "mode", "cycles_per_round", "calls"},
		spreadColumns("latency_seconds"), spreadColumns("bytes"), spreadColumns("enclave_seconds"))}
	for _, p := range points {
		rows = append(rows, slices.Concat(
			[]string{string(p.Program), p.Workload, p.Mode, strconv.FormatUint(p.Round, 10), strconv.FormatUint(p.Calls, 10)},
			p.Latency.cells(), p.Bytes.cells(), p.Enclave.cells()))
	}
	return encodeCSV(rows)
}

func targetsCSV(targets []Target) []byte {
	rows := [][]string{slices.Concat([]string{"experiment", "what"}, spreadColumns("measured"), []string{"target", "verdict", "detail"})}
	for _, t := range targets {
		rows = append(rows, slices.Concat([]string{t.Experiment, t.What}, t.Measured.cells(), []string{t.Goal.text(), string(t.Verdict), t.Detail}))
	}
	return encodeCSV(rows)
}

func spreadColumns(name string) []string { return []string{name, name + "_min", name + "_max"} }

func (s *Spread) cells() []string {
	cells := make([]string, 3)
	if s != nil {
		for i, v := range []float64{s.Median, s.Min, s.Max} {
			cells[i] = strconv.FormatFloat(v, 'g', 8, 64)
		}
	}
	return cells
}

func encodeCSV(rows [][]string) []byte {
	var b bytes.Buffer
	_ = csv.NewWriter(&b).WriteAll(rows) // a buffer takes everything
	return b.Bytes()
}
