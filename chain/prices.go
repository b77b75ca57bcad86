package chain

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/params"
)

const (
	// closeGas is what a close uses between two plain accounts, rounded up.
	closeGas = 55_000

	claimCostLife = 5 * time.Second
	tipLife       = 30 * time.Second
	floorLife     = 6 * time.Hour // of a tip that a pool or the blocks have insisted on
	historyBlocks = 20
)

// Advice above both this and ten base fees is checked against the blocks.
var plausibleTip = NewWei(3 * params.GWei)

// prices are what a transaction costs now.
type prices struct {
	base, tip Wei // for a unit of gas
	surcharge surcharge
}

// fees is what a client remembers of prices.
type fees struct {
	claimCost, tip, floor cached[Wei]
	surcharge             cached[surcharge]
	// billsData is set once the chain is known to take the gas that is estimated
	// for data. An endpoint may only be padding its estimates.
	billsData atomic.Bool
}

// A cached value is read again once its life is over.
type cached[T any] struct {
	mu    sync.Mutex
	value T
	until time.Time
}

func (c *cached[T]) peek() (value T, fresh bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Now().Before(c.until) {
		return c.value, true
	}
	return value, false
}

func (c *cached[T]) set(value T, life time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.value, c.until = value, time.Now().Add(life)
}

func (c *cached[T]) get(read func() (T, time.Duration, error)) (T, error) {
	if value, fresh := c.peek(); fresh {
		return value, nil
	}
	value, life, err := read()
	if err == nil {
		c.set(value, life)
	}
	return value, err
}

// ClaimCost returns what closing a channel is expected to cost at the fees of
// the last few seconds, a rollup's included.
func (c *Client) ClaimCost(ctx context.Context) (Wei, error) {
	return c.fees.claimCost.get(func() (Wei, time.Duration, error) {
		p, err := c.pricesNow(ctx)
		gas := uint64(closeGas)
		if c.fees.billsData.Load() {
			gas += p.surcharge.gas
		}
		return p.base.Add(p.tip).Mul(gas).Add(p.surcharge.fee), claimCostLife, err
	})
}

// ClaimFunds returns the least that a wallet must hold for a close to be sent.
// A pool asks for all that a transaction could cost, which is more than it does.
func (c *Client) ClaimFunds(ctx context.Context) (Wei, error) {
	p, err := c.pricesNow(ctx)
	return p.base.Add(p.tip).Mul(p.limit(leanGas)).Add(p.surcharge.feeFor(nil)), err
}

// limit adds to a call's own gas what its data takes, with room for that to rise.
func (p prices) limit(gas uint64) uint64 { return gas + p.surcharge.gas*3/2 }

func (c *Client) pricesNow(ctx context.Context) (prices, error) {
	head, recent := c.heads.recent(time.Now())
	if !recent {
		var err error
		if head, err = c.head(ctx); err != nil {
			return prices{}, err
		}
	}
	return c.prices(ctx, head)
}

func (c *Client) prices(ctx context.Context, head header) (p prices, err error) {
	if head.BaseFee == nil {
		return p, fmt.Errorf("chain %d has no base fee: Airtnt needs EIP-1559", c.domain.ChainID)
	}
	p.base = weiOf(head.BaseFee)
	p.tip, err = c.fees.tip.get(func() (Wei, time.Duration, error) {
		tip, err := c.marketTip(ctx, p.base)
		return tip, tipLife, err
	})
	if err != nil {
		return p, err
	}
	floor, _ := c.fees.floor.peek()
	p.tip = p.tip.Max(floor).Max(NewWei(1)).Min(maxSuggestedTip)
	p.surcharge, err = c.surcharge(ctx, uint64(head.Number))
	return p, err
}

// marketTip takes the endpoint's advice, unless there is none, or it is far
// above what blocks have lately been paid.
func (c *Client) marketTip(ctx context.Context, base Wei) (Wei, error) {
	var answer hexutil.Big
	if err := c.askIfServed(ctx, &answer, "eth_maxPriorityFeePerGas"); err != nil {
		return Wei{}, err
	}
	advice := weiOf(&answer)
	if !advice.IsZero() && !plausibleTip.Max(base.Mul(10)).Less(advice) {
		return advice, nil
	}
	paid, known, err := c.paidTip(ctx)
	if advice.IsZero() {
		return paid, err
	}
	if known {
		advice = advice.Min(paid.Mul(2))
	}
	return advice, err
}

// paidTip returns the middle one of the tips that the last blocks took, if they took any.
func (c *Client) paidTip(ctx context.Context) (tip Wei, known bool, err error) {
	var history struct {
		Reward       [][]hexutil.Big
		GasUsedRatio []float64
	}
	err = c.askIfServed(ctx, &history, "eth_feeHistory", hexutil.Uint64(historyBlocks), "latest", []int{50})
	var tips []Wei
	for i, reward := range history.Reward {
		if len(reward) > 0 && i < len(history.GasUsedRatio) && history.GasUsedRatio[i] > 0 {
			tips = append(tips, weiOf(&reward[0]))
		}
	}
	if err != nil || len(tips) == 0 {
		return Wei{}, false, err
	}
	slices.SortFunc(tips, Wei.Cmp)
	return tips[len(tips)/2], true, nil
}

// askIfServed leaves result as it is if the endpoints refuse the method.
func (c *Client) askIfServed(ctx context.Context, result any, method string, args ...any) error {
	err := c.endpoint.Ask(ctx, result, method, args...)
	if failure, ok := errors.AsType[*endpoint.Error](err); ok && failure.Refused {
		return nil
	}
	return err
}

// insist records that less than this tip is not enough.
func (f *fees) insist(tip Wei) {
	if floor, _ := f.floor.peek(); floor.Less(tip) {
		f.floor.set(tip.Min(maxSuggestedTip), floorLife)
		f.claimCost.set(Wei{}, 0)
	}
}
