package gwei

import (
	"math/big"
	"strings"
	"testing"
)

type wei string

func (w wei) Big() *big.Int {
	n, _ := new(big.Int).SetString(string(w), 10)
	return n
}

func TestAmountsHaveOneUnitAndFourFigures(t *testing.T) {
	for amount, want := range map[wei][3]string{
		"0":                          {"0", "0", "0"},
		"1":                          {"0.000000001", "0.000000001", "0.000000001"},
		"1103000":                    {"0.001103", "0.001103", "0.001103"},
		"1103001":                    {"0.001103", "0.001104", "0.001103001"},
		"10960000000000":             {"10960", "10960", "10960"},
		"999999999999999":            {"999900", "1 million", "999999.999999999"},
		"48326179981000000":          {"48.32 million", "48.33 million", "48326179.981"},
		"10000761079976738920":       {"10 billion", "10.01 billion", "10000761079.97673892"},
		wei(strings.Repeat("7", 77)): {"7.777e67", "7.778e67", strings.Repeat("7", 68) + ".777777777"},
	} {
		for i, got := range []string{Brief(amount), Enough(amount), Exact(amount)} {
			if got != want[i]+" gwei" {
				t.Errorf("%s wei is written %q, want %s gwei", amount, got, want[i])
			}
		}
	}
}
