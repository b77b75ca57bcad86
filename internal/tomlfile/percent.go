package tomlfile

import (
	"fmt"
	"strconv"
	"strings"
)

// A Percent is a share from 0 to 1, written as a string such as "5%".
type Percent float64

func (p Percent) String() string { return strconv.FormatFloat(float64(p)*100, 'g', 12, 64) + "%" }

// MarshalText implements [encoding.TextMarshaler].
func (p Percent) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler]. Only zero may lack the
// sign, since 0.5 could mean half, or half a percent.
func (p *Percent) UnmarshalText(text []byte) error {
	number, signed := strings.CutSuffix(strings.TrimSpace(string(text)), "%")
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if inRange := n >= 0 && n <= 100; err != nil || !inRange || !signed && n != 0 {
		return fmt.Errorf(`%q is not a share from "0%%" to "100%%"`, text)
	}
	*p = Percent(n / 100)
	return nil
}
