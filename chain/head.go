package chain

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// secondOpinions is how often a balancer is asked, in the hope of another of its nodes.
const secondOpinions = 8

// header is the little that we need of a block, so that chains whose headers
// differ from Ethereum's can be read too.
type header struct {
	Number  hexutil.Uint64 `json:"number"`
	Hash    common.Hash    `json:"hash"`
	Time    hexutil.Uint64 `json:"timestamp"`
	BaseFee *hexutil.Big   `json:"baseFeePerGas"`
}

// UnmarshalJSON makes a missing block a failure of the call, which is then tried
// again: that is how a node answers that has not yet got the block.
func (h *header) UnmarshalJSON(data []byte) error {
	type fields header
	*h = header{}
	err := json.Unmarshal(data, (*fields)(h))
	if err == nil && (h.Hash == (common.Hash{}) || h.Time >= 1<<expiryBits) {
		return errors.New("it has no such valid block")
	}
	return err
}

// Now returns the chain's time: that of the newest block, plus the time since
// the client first saw it. It never goes back, and the wall clock has no part in it.
func (c *Client) Now(ctx context.Context) (time.Time, error) {
	if _, err := c.head(ctx); err != nil {
		return time.Time{}, err
	}
	return c.LastNow(), nil
}

// LastNow is [Client.Now] with no I/O: it counts on from the last block seen.
func (c *Client) LastNow() time.Time { return c.heads.time(time.Now()) }

// BlockNumber returns the number of the newest block. Every read names its
// block by this number, so a node that is behind fails and is asked again,
// where it would have answered for "latest" with the past.
func (c *Client) BlockNumber(ctx context.Context) (uint64, error) {
	h, err := c.head(ctx)
	return uint64(h.Number), err
}

// head returns the newest block. A chain that needs confirmations makes blocks
// by the clock, so there the calls of one moment share an answer.
func (c *Client) head(ctx context.Context) (header, error) {
	if h, ok := c.heads.recent(time.Now()); ok && c.confirmations > 1 {
		return h, nil
	}
	return c.freshHead(ctx)
}

func (c *Client) freshHead(ctx context.Context) (header, error) {
	h, err := c.header(ctx, "latest")
	if err != nil {
		return header{}, err
	}
	if c.endpoint.Several() && c.heads.doubt(h, time.Now()) {
		c.compare(ctx)
	}
	return c.heads.see(h, time.Now()), nil
}

// compare asks every endpoint for its newest block, and passes over those behind.
func (c *Client) compare(ctx context.Context) {
	c.endpoint.Compare(ctx, c.heads.slack(), func(ctx context.Context, e *endpoint.Endpoint) (uint64, error) {
		var h header
		err := e.Call(ctx, &h, "eth_getBlockByNumber", "latest", false)
		if err == nil {
			c.heads.see(h, time.Now())
		}
		return uint64(h.Number), err
	})
}

// catchUp reports whether any endpoint can be got to show a block after the given
// one. It is for answers that end a call, and that a node which lags might give.
func (c *Client) catchUp(ctx context.Context, after uint64) bool {
	for range secondOpinions {
		c.compare(ctx)
		if newest, _ := c.heads.recent(time.Now()); uint64(newest.Number) > after {
			return true
		}
	}
	return false
}

func (c *Client) header(ctx context.Context, block string) (h header, err error) {
	err = c.endpoint.Call(ctx, &h, "eth_getBlockByNumber", block, false)
	return h, err
}

// Health is what a client has noticed of its endpoints.
type Health struct {
	// Stalled is for how long the endpoints have shown no new block, if that is
	// far longer than blocks should take, and otherwise zero.
	Stalled time.Duration
	// PassedOver is why the first endpoint is not the one in use, or nil.
	PassedOver error
}

// Health does no I/O.
func (c *Client) Health() Health {
	least := stalledAfter
	if c.confirmations == 1 {
		least = idleAfter
	}
	return Health{Stalled: c.heads.stalled(least), PassedOver: c.endpoint.PassedOver()}
}
