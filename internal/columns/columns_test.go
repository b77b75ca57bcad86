package columns

import (
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/text"
)

func TestTextHangsBelowItsStartAndAHashStaysWhole(t *testing.T) {
	words, hash := strings.Repeat("word ", 13), strings.Repeat("f", 76)
	for text, want := range map[string]string{
		"as  it is":     "Label        as  it is\n",
		words + "again": "Label        " + words[:64] + "\n             again\n",
		"see " + hash:   "Label        see\n    " + hash + "\n",
		hash + hash:     "Label        " + hash + hash + "\n",
	} {
		if got := Hang(Pad("Label", 13), text); got != want {
			t.Errorf("got\n%swant\n%s", got, want)
		}
	}
}

func TestColumnsLineUpByWhatIsSeen(t *testing.T) {
	if got, want := Table([][]string{{"A", "B"}, {"日本", "x"}, {"e\u0301", ""}}), "A     B\n日本  x\ne\u0301\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func FuzzTableFitsAndLosesNothing(f *testing.F) {
	for _, width := range []uint8{1, 60, 70, 76, 200} {
		for _, cell := range []string{"", "attic", strings.Repeat("long name ", 20), strings.Repeat("語", 100), strings.Repeat("\x1b", 64)} {
			f.Add(width, cell)
		}
	}
	f.Fuzz(func(t *testing.T, width uint8, cell string) {
		cell, figure := text.Plain(cell), strings.Repeat("9", int(width))
		table := Table([][]string{{"ID", "N", "NAME"}, {"id", figure, cell}})
		for line := range strings.Lines(table) {
			if first, _, _ := strings.Cut(line, " "); Of(line) > Width || !strings.Contains("ID id N NAME", strings.TrimSpace(first)) {
				t.Errorf("the line %q is too wide, or passes for a row", line)
			}
		}
		squeeze := func(s string) string { return strings.Join(strings.Fields(s), "") }
		if all := squeeze(table); !strings.Contains(all, figure) || !strings.HasSuffix(all, squeeze(cell)) {
			t.Errorf("something is lost in\n%s", table)
		}
	})
}
