package sample

import "testing"

func TestTallyCountsEdits(t *testing.T) {
	for got, want := range map[string]int{"red  fox\n": 0, "red f0x": 1, "redfox": 1, "rred fox.": 2, "": 7, "der fox": 2} {
		var tally Tally
		if n := tally.Add(got, "red fox"); n != want || tally != (Tally{7, want}) {
			t.Errorf("%q: %d, %+v; want %d errors", got, n, tally, want)
		}
	}
}
