// Package columns lays text out for a terminal of the usual width. It drops
// nothing but spaces, and its input must be safe to print.
package columns

import (
	"slices"
	"strings"

	"github.com/rivo/uniseg"
)

const (
	// Width is the most columns that a line takes.
	Width = 80

	gap       = 2  // between a table's columns
	narrowest = 12 // that a table's last column is wrapped to
)

// Of returns the columns that s takes.
func Of(s string) int { return uniseg.StringWidth(s) }

func spaces(n int) string { return strings.Repeat(" ", max(n, 0)) }

// Pad adds spaces to s, up to width.
func Pad(s string, width int) string { return s + spaces(width-Of(s)) }

// Hang writes text after a label, and goes on below its own start, between words.
// A word that is too long for that starts further left, and is never broken,
// since it is a path, an address or a hash that someone may copy.
func Hang(label, text string) string {
	if Of(label+text) <= Width {
		return strings.TrimRight(label+text, " ") + "\n"
	}
	var (
		b      strings.Builder
		line   = label
		indent = Of(label)
		space  string
	)
	for word := range strings.FieldsSeq(text) {
		if Of(line+space+word) > Width && Of(word) <= Width-gap || space != "" && Of(word) > Width-gap {
			if line = strings.TrimRight(line, " "); line != "" {
				b.WriteString(line + "\n")
			}
			line, space = spaces(min(indent, max(gap, Width-Of(word)))), ""
		}
		line, space = line+space+word, " "
	}
	return b.String() + strings.TrimRight(line, " ") + "\n"
}

// Table lays out rows of equal length, the first of which is the heading. The
// last column is for free text, and is wrapped. Whatever that holds, only the
// first column starts at the left edge. If the others are too wide, each row
// becomes a list.
func Table(rows [][]string) string {
	last := len(rows[0]) - 1
	widths, start := make([]int, last), 0
	for i := range widths {
		for _, row := range rows {
			widths[i] = max(widths[i], Of(row[i])+gap)
		}
		start += widths[i]
	}
	if start-gap > Width {
		return lists(rows)
	}
	var b strings.Builder
	for _, row := range rows {
		var line string
		for i, width := range widths {
			line += Pad(row[i], width)
		}
		if text := row[last]; start+Of(text) > Width && Width-start < narrowest {
			b.WriteString(strings.TrimRight(line, " ") + "\n")
			line = spaces(2 * gap)
		}
		b.WriteString(Hang(line, breakWords(row[last])))
	}
	return b.String()
}

func lists(rows [][]string) string {
	var records []string
	width := Of(slices.MaxFunc(rows[0], func(a, b string) int { return Of(a) - Of(b) })) + gap
	for _, row := range rows[1:] {
		var record string
		for i, cell := range row {
			record += Hang(Pad(rows[0][i], width), breakWords(cell))
		}
		records = append(records, record)
	}
	return strings.Join(records, "\n")
}

// breakWords puts a space into each word that no line could hold.
func breakWords(s string) string {
	var b strings.Builder
	for run, characters := 0, uniseg.NewGraphemes(s); characters.Next(); {
		if run += characters.Width(); characters.Str() == " " {
			run = 0
		} else if run > Width-2*gap {
			b.WriteByte(' ')
			run = characters.Width()
		}
		b.WriteString(characters.Str())
	}
	return b.String()
}
