package bench

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/text"
)

var programTitles = map[program.Kind]string{program.Life: "Life", program.OCR: "OCR"}

// Markdown returns every table, laid out so that it also reads well as plain text.
func (r *Report) Markdown() string {
	var sections []string
	for _, kind := range paperPrograms {
		if points := r.pointsOf(kind); len(points) > 0 {
			sections = append(sections, "## "+programTitles[kind]+"\n\n"+r.pointTable(points))
		}
	}
	if len(r.comparisons) > 0 {
		sections = append(sections, "## Against native code\n\n"+r.nativeTable())
	}
	if len(r.Targets) > 0 {
		sections = append(sections, "## Targets\n\n"+r.targetTable())
	}
	return strings.Join(sections, "\n")
}

func (r *Report) conditions() string {
	s := fmt.Sprintf("Measured on %s, with simulated attestation.\n", r.Machine)
	if r.Repeats > 1 {
		s += fmt.Sprintf("Times and their ratios are medians of %d repeats, with the range in brackets.\n", r.Repeats)
	}
	if r.Shrink > 1 {
		s += fmt.Sprintf("Large workloads were cut to 1/%d, so fixed costs weigh more than the targets allow for.\n", r.Shrink)
	}
	return s
}

func (r *Report) targetTable() string {
	rows := [][]string{{"Experiment", "What", "Measured", "Target", "Verdict", "From"}}
	for _, t := range r.Targets {
		measured, verdict := "", string(t.Verdict)
		if t.Measured != nil {
			measured = t.Measured.text(1, t.Goal.Unit)
		}
		if t.Verdict != Met {
			verdict = "**" + verdict + "**"
		}
		rows = append(rows, []string{t.Experiment, t.What, measured, t.Goal.text(), verdict, t.Detail})
	}
	return r.conditions() + "\n" + table(rows)
}

func (r *Report) nativeTable() string {
	rows := [][]string{{"Program", "Native", "Plain wazero", "Airtnt", "wazero against native", "Airtnt against native", "wazero's compile", "Airtnt's first round"}}
	for _, c := range r.comparisons {
		plain, paid := c.plain.over(c.native).spread(), c.paid.over(c.native).spread()
		rows = append(rows, []string{
			c.name, c.native.time(), c.plain.time(), c.paid.time(), plain.text(1, times), paid.text(1, times), c.compile.time(), c.start.time(),
		})
	}
	return r.conditions() + "\n" + table(rows)
}

// pointTable has a row for each round size. Points come with their modes together.
func (r *Report) pointTable(points []Point) string {
	rows := [][]string{{"Job", "Cycles a round", "Calls", "ms, baseline", "ms, window 1", "ms, window 32", "kB, baseline", "kB, window 1", "Enclave ms"}}
	for group := range slices.Chunk(points, len(modes)) {
		baseline, narrow, wide := group[0], group[1], group[2]
		rows = append(rows, []string{
			narrow.Workload, text.Count(int(narrow.Round)), text.Count(int(narrow.Calls)),
			baseline.Latency.text(1e3, ""), narrow.Latency.text(1e3, ""), wide.Latency.text(1e3, ""),
			figure(baseline.Bytes.Median / 1e3), figure(narrow.Bytes.Median / 1e3), narrow.Enclave.text(1e3, ""),
		})
	}
	return fmt.Sprintf("%sThe link's round trip was %s.\n\n%s", r.conditions(), r.Latency, table(rows))
}

func (s *Spread) text(scale float64, unit string) string {
	median, least, most := figure(s.Median*scale)+unit, figure(s.Min*scale), figure(s.Max*scale)
	if least == most {
		return median
	}
	return fmt.Sprintf("%s (%s–%s)", median, least, most)
}

func (g *Goal) text() string {
	if g == nil {
		return ""
	}
	sign, limit := "≤ ", strconv.FormatFloat(g.Limit, 'f', -1, 64)
	if g.AtLeast {
		sign = "≥ "
	} else if g.Limit == 0 {
		sign = ""
	}
	if g.Unit == "" {
		limit = text.Count(int(g.Limit))
	}
	return sign + limit + g.Unit
}

// table lays rows out under the first. A cell may hold the text of an error.
func table(rows [][]string) string {
	widths, rule := make([]int, len(rows[0])), make([]string, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			row[i] = strings.ReplaceAll(strings.Join(strings.Fields(text.Lines(cell)), " "), "|", `\|`)
			widths[i] = max(widths[i], utf8.RuneCountInString(row[i]))
		}
	}
	widths[len(widths)-1] = len(rows[0][len(widths)-1]) // nothing follows that could be out of line
	for i, width := range widths {
		rule[i] = strings.Repeat("-", width)
	}
	var b strings.Builder
	for _, row := range slices.Insert(rows, 1, rule) {
		for i, cell := range row {
			fmt.Fprintf(&b, "| %-*s ", widths[i], cell)
		}
		b.WriteString("|\n")
	}
	return b.String()
}
