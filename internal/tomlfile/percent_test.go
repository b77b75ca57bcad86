package tomlfile

import (
	"math"
	"testing"
)

func TestPercentNeedsItsSign(t *testing.T) {
	for text, want := range map[string]Percent{"5%": 0.05, " 0.5 % ": 0.005, "100%": 1, "0": 0, "5": -1, "0.5": -1, "101%": -1, "-1%": -1, "NaN%": -1, "": -1} {
		got := Percent(-1)
		if err := got.UnmarshalText([]byte(text)); got != want || (err != nil) != (want < 0) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

func FuzzPercent(f *testing.F) {
	f.Add("5%")
	f.Add("1e-7 %")
	f.Fuzz(func(t *testing.T, text string) {
		var p, again Percent
		if p.UnmarshalText([]byte(text)) != nil {
			return
		}
		if err := again.UnmarshalText([]byte(p.String())); err != nil || p < 0 || p > 1 || math.Abs(float64(p-again)) > 1e-9 {
			t.Errorf("%q gave %v, and then %v, %v", text, p, again, err)
		}
	})
}
