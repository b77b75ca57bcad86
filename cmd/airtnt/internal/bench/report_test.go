package bench

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/life"
	"github.com/airtnt/airtnt/enclave/life/pattern"
)

func TestVerdictFollowsTheMedian(t *testing.T) {
	for _, c := range []struct {
		measured samples
		goal     Goal
		want     Verdict
	}{
		{samples{9, 1.5, 1}, atMost(1.5), Met},
		{samples{1.51, 1, 1.6}, atMost(1.5), Missed},
		{samples{3, 5}, atLeast(4), Met},
		{samples{3.9, 9, 1}, atLeast(4), Missed},
		{samples{0}, Goal{}, Met},
		{samples{1, 1, math.Inf(1)}, atLeast(1), Skipped},
		{samples{math.NaN()}, atMost(1), Skipped},
	} {
		if got := judge("", c.measured, c.goal, "").Verdict; got != c.want {
			t.Errorf("%v against %s: %s, want %s", c.measured, c.goal.text(), got, c.want)
		}
	}
}

func TestTableShowsMissesAndKeepsErrorsInTheirCell(t *testing.T) {
	r := Report{Machine: "a machine", Repeats: 3, Shrink: 1, Targets: []Target{
		judge("Slow", samples{2, 1.5, 1234}, atMost(1.03), "a against b"),
		{What: "Broken", Verdict: Failed, Detail: "one | two\nthree"},
	}}
	want := `
| Experiment | What   | Measured           | Target  | Verdict    | From |
| ---------- | ------ | ------------------ | ------- | ---------- | ---- |
|            | Slow   | 2.00× (1.50–1,234) | ≤ 1.03× | **missed** | a against b |
|            | Broken |                    |         | **failed** | one \| two three |
`
	if got := r.Markdown(); !strings.HasSuffix(got, want) {
		t.Errorf("got\n%s", got)
	}
	if got := string(targetsCSV(r.Targets)); !strings.Contains(got, ",Slow,2,1.5,1234,≤ 1.03×,missed,") {
		t.Errorf("got\n%s", got)
	}
}

func TestFleetNeverCollides(t *testing.T) {
	const side = 128
	start, err := pattern.Read(bytes.NewReader(fleet(side)))
	if err != nil {
		t.Fatal(err)
	}
	machine, err := life.Restore(start)
	if err != nil {
		t.Fatal(err)
	}
	defer machine.Close()
	picture := func() string {
		var rle strings.Builder
		state, err := machine.AppendState(nil)
		if err != nil || pattern.WriteRLE(&rle, state) != nil {
			t.Fatal("the state is unreadable")
		}
		_, cells, _ := strings.Cut(rle.String(), "rule")
		return cells
	}
	first := picture()
	for half := range 2 { // a glider goes round the torus in four generations a cell
		if _, _, err := machine.Run(2 * side); err != nil {
			t.Fatal(err)
		}
		if home := picture() == first; home != (half == 1) {
			t.Errorf("after %d half turns, at home: %t", half+1, home)
		}
	}
}
