package chain

import "github.com/ethereum/go-ethereum/params"

// Waiting alone raises a tip until it is this many times the market's.
const impatientTipFactor = 8

// The base fee is the chain's to set, but a tip is paid as offered. These bound
// what an endpoint that lies about fees can make us give away.
var (
	maxSuggestedTip = NewWei(100 * params.GWei)
	maxTip          = NewWei(1000 * params.GWei)
)

// bid is what a transaction offers for a unit of gas.
type bid struct{ tip, feeCap Wei }

// bid leaves room for the base fee to double.
func (p prices) bid() bid { return bid{p.tip, p.base.Mul(2).Add(p.tip)} }

// raise returns the least and the best bid with which to replace b, and false
// if b should stand. A transaction is overdue when blocks have passed it over.
func (b bid) raise(p prices, overdue bool) (least, best bid, ok bool) {
	pricedOut := b.feeCap.Less(p.base)
	if !pricedOut && (!overdue || !b.tip.Less(p.tip.Mul(impatientTipFactor))) {
		return b, b, false
	}
	// Pools want a tenth more of both figures.
	more := func(w Wei) Wei { return w.Add(w.Div(4)).Add(NewWei(1)) }
	least = bid{more(b.tip), more(b.feeCap).Max(p.base.Add(more(b.tip)))}
	tip := least.tip.Max(p.tip)
	best = bid{tip, least.feeCap.Max(prices{base: p.base, tip: tip}.bid().feeCap)}
	return least, best, !maxTip.Less(tip)
}

// within lowers b to a fee cap that the wallet can afford.
func (b bid) within(feeCap Wei) bid { return bid{b.tip.Min(feeCap), b.feeCap.Min(feeCap)} }
