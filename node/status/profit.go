package status

import (
	"strings"

	"github.com/airtnt/airtnt/chain"
)

// Profit is an amount that may be negative. In JSON it is a decimal string of wei.
type Profit struct {
	Amount chain.Wei
	Loss   bool // the amount is lost, not gained
}

// NewProfit returns what was earned, less what that cost.
func NewProfit(earned, cost chain.Wei) Profit {
	if earned.Less(cost) {
		return Profit{Amount: cost.Sub(earned), Loss: true}
	}
	return Profit{Amount: earned.Sub(cost)}
}

func (p Profit) sign() string {
	if p.Loss {
		return "-"
	}
	return ""
}

// String returns the exact amount in the unit that suits its size.
func (p Profit) String() string { return p.sign() + p.Amount.String() }

// Brief is like [chain.Wei.Brief].
func (p Profit) Brief() string { return p.sign() + p.Amount.Brief() }

// MarshalText writes a decimal number of wei.
func (p Profit) MarshalText() ([]byte, error) { return []byte(p.sign() + p.Amount.Big().String()), nil }

// UnmarshalText reads what MarshalText writes.
func (p *Profit) UnmarshalText(text []byte) (err error) {
	amount, loss := strings.CutPrefix(string(text), "-")
	p.Amount, err = chain.ParseWei(amount)
	p.Loss = loss && !p.Amount.IsZero()
	return err
}
