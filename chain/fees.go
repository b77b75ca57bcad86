package chain

import (
	"context"
	"fmt"
	"math/big"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/params"
)

const (
	// closeGas is what a close uses between two plain accounts, rounded up.
	closeGas = 55_000
	// claimCostLife is how long ClaimCost reuses an answer.
	claimCostLife = 5 * time.Second
	// Waiting alone raises a tip until it is this many times the market's.
	impatientTipFactor = 8
)

// The base fee is the chain's to set, but a tip is paid as offered. These bound
// what an endpoint that lies about fees can make us give away.
var (
	maxSuggestedTip = NewWei(100 * params.GWei)
	maxTip          = NewWei(1000 * params.GWei)
)

// prices are what a unit of gas costs now.
type prices struct{ base, tip Wei }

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
	best = bid{tip, least.feeCap.Max(prices{p.base, tip}.bid().feeCap)}
	return least, best, !maxTip.Less(tip)
}

// within lowers b to a fee cap that the wallet can afford.
func (b bid) within(feeCap Wei) bid { return bid{b.tip.Min(feeCap), b.feeCap.Min(feeCap)} }

func (c *Client) prices(ctx context.Context, head header) (prices, error) {
	if head.BaseFee == nil {
		return prices{}, fmt.Errorf("chain %d has no base fee: Airtnt needs EIP-1559", c.domain.ChainID)
	}
	var tip hexutil.Big
	if err := c.endpoint.Call(ctx, &tip, "eth_maxPriorityFeePerGas"); err != nil {
		return prices{}, err
	}
	return prices{
		base: WeiFromBig((*big.Int)(head.BaseFee)),
		tip:  WeiFromBig((*big.Int)(&tip)).Max(NewWei(1)).Min(maxSuggestedTip),
	}, nil
}

type cachedCost struct {
	mu   sync.Mutex
	cost Wei
	read time.Time
}

// ClaimCost returns what closing a channel costs at the fees of the last few seconds.
func (c *Client) ClaimCost(ctx context.Context) (Wei, error) {
	cache := &c.claimCost
	cache.mu.Lock()
	cost, fresh := cache.cost, time.Since(cache.read) < claimCostLife
	cache.mu.Unlock()
	if fresh {
		return cost, nil
	}
	head, err := c.head(ctx)
	if err != nil {
		return Wei{}, err
	}
	p, err := c.prices(ctx, head)
	if err != nil {
		return Wei{}, err
	}
	cache.mu.Lock()
	defer cache.mu.Unlock()
	cache.cost, cache.read = p.base.Add(p.tip).Mul(closeGas), time.Now()
	return cache.cost, nil
}
