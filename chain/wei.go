package chain

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strings"

	"github.com/holiman/uint256"

	"github.com/airtnt/airtnt/internal/gwei"
)

// Wei is an amount of ether. It is a value: == compares amounts, and the zero
// value is nothing. Arithmetic saturates, so that a sum made of a peer's
// numbers can be too large for any deposit but can never wrap.
type Wei struct{ n uint256.Int }

// NewWei returns n wei.
func NewWei(n uint64) Wei { return Wei{*uint256.NewInt(n)} }

// WeiFromBig converts n. Nil and negative numbers become zero.
func WeiFromBig(n *big.Int) (w Wei) {
	if n != nil && n.Sign() > 0 && w.n.SetFromBig(n) {
		w.n.SetAllOne()
	}
	return w
}

// WeiFromBytes reads a big-endian number.
func WeiFromBytes(b []byte) Wei { return WeiFromBig(new(big.Int).SetBytes(b)) }

// Big returns w as a new big.Int.
func (w Wei) Big() *big.Int { return w.n.ToBig() }

// Bytes returns w as a big-endian number without leading zeros.
func (w Wei) Bytes() []byte { return w.n.Bytes() }

// IsZero reports whether w is nothing.
func (w Wei) IsZero() bool { return w.n.IsZero() }

// Less reports whether w < v.
func (w Wei) Less(v Wei) bool { return w.n.Lt(&v.n) }

// Cmp returns -1, 0 or 1 as w is less than, equal to or more than v.
func (w Wei) Cmp(v Wei) int { return w.n.Cmp(&v.n) }

// Add returns w + v.
func (w Wei) Add(v Wei) Wei {
	if _, overflow := w.n.AddOverflow(&w.n, &v.n); overflow {
		w.n.SetAllOne()
	}
	return w
}

// Sub returns w - v, or zero if v is more than w.
func (w Wei) Sub(v Wei) Wei {
	if _, underflow := w.n.SubOverflow(&w.n, &v.n); underflow {
		return Wei{}
	}
	return w
}

// Mul returns w × n.
func (w Wei) Mul(n uint64) Wei {
	if _, overflow := w.n.MulOverflow(&w.n, uint256.NewInt(n)); overflow {
		w.n.SetAllOne()
	}
	return w
}

// Div returns w / n rounded down, or zero if n is zero.
func (w Wei) Div(n uint64) Wei {
	w.n.Div(&w.n, uint256.NewInt(n))
	return w
}

// Buys returns how many cycles w pays for at the given rate.
func (w Wei) Buys(rate Wei) uint64 {
	if rate.IsZero() || !w.n.Div(&w.n, &rate.n).IsUint64() {
		return math.MaxUint64
	}
	return w.n.Uint64()
}

// Min returns the smaller of w and v.
func (w Wei) Min(v Wei) Wei {
	if v.Less(w) {
		return v
	}
	return w
}

// Max returns the larger of w and v.
func (w Wei) Max(v Wei) Wei {
	if w.Less(v) {
		return v
	}
	return w
}

// Decimal places of the units that ParseWei reads and String writes.
const (
	gweiPlaces  = 9
	etherPlaces = 18
)

// ParseWei reads an amount such as "1000" (wei), "5gwei" or "0.01 ETH".
func ParseWei(s string) (Wei, error) {
	text := strings.ToLower(strings.TrimSpace(s))
	number := strings.TrimRight(text, "abcdefghijklmnopqrstuvwxyz")
	var places int
	switch unit := text[len(number):]; unit {
	case "", "wei":
	case "gwei":
		places = gweiPlaces
	case "eth", "ether":
		places = etherPlaces
	default:
		return Wei{}, fmt.Errorf("amount %q: the unit must be wei, gwei or ETH", s)
	}
	w, err := parseDecimal(strings.TrimSpace(number), places)
	if err != nil {
		return Wei{}, fmt.Errorf("amount %q: %w", s, err)
	}
	return w, nil
}

func parseDecimal(number string, places int) (w Wei, err error) {
	whole, fraction, _ := strings.Cut(number, ".")
	if whole+fraction == "" || strings.Trim(whole+fraction, "0123456789") != "" {
		return Wei{}, errors.New(`write it like 1000, 5gwei or "0.01 ETH"`)
	}
	fraction = strings.TrimRight(fraction, "0")
	if len(fraction) > places {
		return Wei{}, errors.New("it is not a whole number of wei")
	}
	if w.n.SetFromDecimal("0"+whole+fraction+strings.Repeat("0", places-len(fraction))) != nil {
		return Wei{}, errors.New("it is too large")
	}
	return w, nil
}

// String returns the exact amount in the unit that suits its size.
func (w Wei) String() string {
	digits := w.n.Dec()
	places, unit := etherPlaces, " ETH"
	switch {
	case len(digits) <= gweiPlaces-1:
		return digits + " wei"
	case len(digits) <= etherPlaces-4:
		places, unit = gweiPlaces, " gwei"
	}
	digits = strings.Repeat("0", max(0, places+1-len(digits))) + digits
	point := len(digits) - places
	return strings.TrimSuffix(strings.TrimRight(digits[:point]+"."+digits[point:], "0"), ".") + unit
}

// Brief returns the amount as reports show it to people: in gwei, cut to four figures.
func (w Wei) Brief() string { return gwei.Brief(w) }

// MarshalText writes the amount as a decimal number of wei.
func (w Wei) MarshalText() ([]byte, error) { return []byte(w.n.Dec()), nil }

// UnmarshalText reads what [ParseWei] reads.
func (w *Wei) UnmarshalText(text []byte) (err error) {
	*w, err = ParseWei(string(text))
	return err
}
