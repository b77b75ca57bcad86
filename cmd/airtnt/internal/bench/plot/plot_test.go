package plot

import (
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestAxisTakesInItsValuesOnRoundNumbers(t *testing.T) {
	for want, values := range map[string][]float64{
		"10 20 50 100 200 500 1000": {10, 990},
		"0.02 0.05 0.1":             {0.03, 0.07},
		"0.1 1 10 100 1000 10000":   {0.7, 5500},
		"5 10":                      {5},
		"1 2":                       nil,
	} {
		var labels []string
		for _, tick := range newAxis(values, 0, 1).ticks {
			labels = append(labels, label(tick))
		}
		if !slices.Equal(labels, strings.Fields(want)) {
			t.Errorf("%v: ticks %v, want %s", values, labels, want)
		}
	}
}

func TestOddTextAndValuesStillMakeSVG(t *testing.T) {
	p := Plot{Title: `<a & "b">`, Lines: []Line{
		{Name: "</text>", Stroke: Solid, Points: []Point{{1, 2, 1, 3}, {2, 0, 0, 0}, {3, math.NaN(), 1, 1}, {4, 1, 1, math.Inf(1)}}},
		{Name: "empty", Colour: 9},
	}}
	var svg struct {
		Title   string     `xml:"title"`
		Circles []struct{} `xml:"circle"`
	}
	if err := xml.Unmarshal(p.SVG(), &svg); err != nil || svg.Title != p.Title || len(svg.Circles) != 1 {
		t.Errorf("read %+v, %v", svg, err)
	}
}
