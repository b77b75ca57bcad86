package tariff

import (
	"errors"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// Why an audit refuses rounds.
var (
	ErrTooMuch = errors.New("ran more than the window or the round size allows")
	ErrTooDear = errors.New("charges far more than its advertised price")
)

// slack is the time for which an executor is given credit before it has worked.
const slack = 5 * time.Second

// An Audit holds one channel's executor to what it offered and agreed. It is
// stored with the channel, so that neither a new session nor a new process
// starts it afresh. The zero Audit allows no round.
//
// A cycle's rate has up to three parts: the offered rate; a premium, up to the
// session's first rate, toward the gas of the close; and a rise for time.
type Audit struct {
	// Of the last session.
	Offered chain.Wei // the offer's rate
	Floor   chain.Wei // the session's first rate
	Price   chain.Wei // the offer's, for an hour
	Window  uint32
	Round   uint64 // the largest that was asked for

	// Of the channel's whole life.
	Premium chain.Wei // paid toward gas
	Work    chain.Wei // paid for all else
	Credit  chain.Wei // that may yet be paid in rises
}

// Begin turns to a new session. Credit that the last one left is not saved up.
func (a Audit) Begin(offered, price chain.Wei, deal protocol.Deal) Audit {
	most := Worth(price, 2*slack)
	if a.Credit = a.Credit.Min(most); a.Window == 0 {
		a.Credit = most
	}
	a.Offered, a.Floor, a.Price, a.Window, a.Round = offered, chain.WeiFromBig(deal.Rate), price, deal.Window, 0
	return a
}

// Waited credits the executor with twice its price for time spent waiting on it.
func (a Audit) Waited(d time.Duration) Audit {
	a.Credit = a.Credit.Add(Worth(a.Price, 2*d))
	return a
}

// Charge counts the rounds of one voucher, each by the cycles that it bills,
// or says why they may not be paid for. An executor could dawdle to earn a high
// rate and then hurry; its credit bounds what that gains it.
func (a Audit) Charge(rate chain.Wei, rounds []uint64) (Audit, error) {
	if len(rounds) > int(a.Window) {
		return a, ErrTooMuch
	}
	for _, cycles := range rounds {
		rise := rate.Sub(a.Floor).Sub(chain.NewWei(1)).Mul(cycles) // less the wei of rounding up
		switch {
		case cycles > a.Round:
			return a, ErrTooMuch
		case a.Credit.Less(rise):
			return a, ErrTooDear
		}
		work := a.WorkIn(rate, cycles)
		a.Credit, a.Work, a.Premium = a.Credit.Sub(rise), a.Work.Add(work), a.Premium.Add(rate.Mul(cycles).Sub(work))
	}
	return a, nil
}

// WorkIn returns what some cycles cost, less their premium.
func (a Audit) WorkIn(rate chain.Wei, cycles uint64) chain.Wei {
	premium := rate.Min(a.Floor).Sub(a.Offered)
	return rate.Sub(premium).Mul(cycles)
}

// ForGas returns what the channel may still pay toward a close that costs gas:
// twice that in its life, and a tenth of its work, since an executor that has
// earned much claims along the way.
func (a Audit) ForGas(gas chain.Wei) chain.Wei {
	return gas.Mul(2).Add(a.Work.Div(10)).Sub(a.Premium)
}

// AllowsRise reports whether some cycles, which took so long, would have cost
// no more than the price at the given rate, give or take a quarter and the rounding.
func (a Audit) AllowsRise(rate chain.Wei, cycles uint64, took time.Duration) bool {
	due := Worth(a.Price, took)
	return cycles > 0 && !a.Price.IsZero() && !rateFor(due.Add(due.Div(4)), cycles).Less(rate)
}
