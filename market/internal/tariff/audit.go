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
// A round's price has three parts. One is the offered rate for its cycles. One
// goes toward the gas of the close: the channel's fee, or where there are no
// fees, what the session's first rate has above the offer's. The rest is for time.
type Audit struct {
	// Of the last session.
	Offered chain.Wei // the offer's rate
	Floor   chain.Wei // the session's first rate
	Price   chain.Wei // the offer's, for an hour
	Fee     chain.Wei // due with the channel's first round
	Window  uint32
	Round   uint64 // the largest that was asked for
	Timed   bool

	// Of its last task.
	Assigned time.Time
	Earned   chain.Wei // the fee aside

	// Of the channel's whole life.
	Premium chain.Wei // paid toward gas
	Work    chain.Wei // paid for all else
	Last    chain.Wei // the part of that which the last voucher added
	Credit  chain.Wei // that may yet be paid for time
}

// Begin turns to a new session. Credit that the last one left is not saved up.
func (a Audit) Begin(offered, price chain.Wei, deal protocol.Deal) Audit {
	most := Worth(price, 2*slack)
	if a.Credit = a.Credit.Min(most); a.Window == 0 {
		a.Credit = most
	}
	a.Offered, a.Floor, a.Price, a.Fee = offered, chain.WeiFromBig(deal.Rate), price, FeeOf(deal)
	a.Window, a.Round, a.Timed = deal.Window, 0, deal.Timed
	return a
}

// Waited credits the executor with twice its price for time spent waiting on it.
func (a Audit) Waited(d time.Duration) Audit {
	a.Credit = a.Credit.Add(Worth(a.Price, 2*d))
	return a
}

// An Item is one round on a bill.
type Item struct {
	Cycles uint64    // that it bills
	Fee    chain.Wei // if it is the channel's first
	Time   chain.Wei // charged beside the rate
}

// Price returns what the round costs at a rate.
func (i Item) Price(rate chain.Wei) chain.Wei { return rate.Mul(i.Cycles).Add(i.Fee).Add(i.Time) }

// EachAt returns what a cycle of the round costs, the fee aside, rounded up.
func (i Item) EachAt(rate chain.Wei) chain.Wei {
	return rate.Add(i.Time.Add(chain.NewWei(i.Cycles - 1)).Div(i.Cycles))
}

// Charge counts the rounds of one voucher, or says why they may not be paid
// for. An executor could dawdle to earn a high rate and then hurry; its credit
// bounds what that gains it.
func (a Audit) Charge(rate chain.Wei, rounds []Item) (Audit, error) {
	if len(rounds) > int(a.Window) {
		return a, ErrTooMuch
	}
	a.Last = chain.Wei{}
	for _, r := range rounds {
		rise := rate.Sub(a.Floor).Sub(chain.NewWei(1)) // less the wei of rounding up
		forTime := rise.Mul(r.Cycles).Add(r.Time)
		forGas := rate.Min(a.Floor).Sub(a.Offered).Mul(r.Cycles).Add(r.Fee)
		switch {
		case r.Cycles > a.Round:
			return a, ErrTooMuch
		case a.Credit.Less(forTime):
			return a, ErrTooDear
		}
		a.Credit, a.Premium, a.Last = a.Credit.Sub(forTime), a.Premium.Add(forGas), a.Last.Add(r.Price(rate).Sub(forGas))
	}
	a.Work, a.Earned = a.Work.Add(a.Last), a.Earned.Add(earnings(rate, rounds))
	return a, nil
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
