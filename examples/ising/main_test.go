package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/guest/guesttest"
)

func TestMagnetisationMatchesTheExactSolution(t *testing.T) {
	for temperature, want := range map[float64]float64{
		2: math.Pow(1-math.Pow(math.Sinh(2.0/2), -4), 1.0/8),
		4: 0,
	} {
		input := fmt.Appendf(nil, `{"size": 64, "temperature": %g, "sweeps": 600, "every": 10}`, temperature)
		rows := strings.Fields(string(guesttest.Check(t, input, 1000)))
		if len(rows) != 61 {
			t.Fatalf("got %d rows, want a heading and 60", len(rows))
		}
		var mean float64
		for _, row := range rows[11:] {
			var sweep, m float64
			if _, err := fmt.Sscanf(row, "%g,%g", &sweep, &m); err != nil {
				t.Fatal(err)
			}
			mean += m / 50
		}
		if math.Abs(mean-want) > 0.02 {
			t.Errorf("at temperature %g the magnetisation is %.3f, want %.3f", temperature, mean, want)
		}
	}
}
