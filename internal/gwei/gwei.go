// Package gwei writes amounts of ether for people. All are in the one unit, so
// that any two can be compared at a glance, wherever their sentences were made.
package gwei

import (
	"fmt"
	"math/big"
	"strings"
)

const (
	places  = 9 // of a gwei, in wei
	figures = 4
	unit    = " gwei"
)

// An Amount is a number of wei that is not negative.
type Amount interface{ Big() *big.Int }

// Brief cuts an amount to four figures, as in "0.001103 gwei" or "48.32 million gwei".
func Brief(a Amount) string { return figure(a.Big()) + unit }

// Figure is [Brief] for a table, which names the unit once: "0.001103" or "48.32M".
func Figure(a Amount) string {
	return strings.NewReplacer(" million", "M", " billion", "B").Replace(figure(a.Big()))
}

// Enough is [Brief] for what someone must provide. It rounds up, so that as much as it says will do.
func Enough(a Amount) string {
	wei := a.Big()
	step := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(0, len(wei.String())-figures))), nil)
	return figure(new(big.Int).Add(wei, step.Sub(step, big.NewInt(1)))) + unit
}

// Exact keeps every digit, for amounts that may differ by a wei.
func Exact(a Amount) string { return shift(a.Big().String(), places) + unit }

func figure(wei *big.Int) string {
	digits := wei.String()
	if len(digits) > figures {
		digits = digits[:figures] + strings.Repeat("0", len(digits)-figures)
	}
	switch whole := len(digits) - places; {
	case whole > 12:
		return fmt.Sprintf("%se%d", shift(digits, len(digits)-1), whole-1)
	case whole > 9:
		return shift(digits, places+9) + " billion"
	case whole > 6:
		return shift(digits, places+6) + " million"
	}
	return shift(digits, places)
}

// shift divides a whole number by ten to the power of by.
func shift(digits string, by int) string {
	digits = strings.Repeat("0", max(0, by+1-len(digits))) + digits
	point := len(digits) - by
	return strings.TrimSuffix(strings.TrimRight(digits[:point]+"."+digits[point:], "0"), ".")
}
