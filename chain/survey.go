package chain

import (
	"context"
	"time"

	"github.com/airtnt/airtnt/internal/pause"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

const surveyBlocks = 64

// arbSys is the system contract that every Arbitrum chain has.
var arbSys = common.HexToAddress("0x64")

// Family is a kind of chain.
type Family string

// The families that can be told apart.
const (
	Ethereum Family = "Ethereum" // or any chain that is not known as a rollup
	OPStack  Family = "OP Stack"
	Arbitrum Family = "Arbitrum"
)

// Holdback returns how long a sequencer can keep a transaction out, until it is
// forced in through Ethereum, on a chain with its family's usual settings.
func (f Family) Holdback() time.Duration {
	switch f {
	case OPStack:
		return 12 * time.Hour
	case Arbitrum:
		return 24 * time.Hour
	}
	return 0
}

// Family tells a rollup by its system contracts.
func (c *Client) Family(ctx context.Context) (Family, error) {
	if code, err := c.code(ctx, feeOracle); err != nil || len(code) > 0 {
		return OPStack, err
	}
	if code, err := c.code(ctx, arbSys); err != nil || len(code) > 0 {
		return Arbitrum, err
	}
	return Ethereum, nil
}

// BlockTime returns the mean time between the last blocks, or zero if there are too few.
func (c *Client) BlockTime(ctx context.Context) (time.Duration, error) {
	head, err := c.freshHead(ctx)
	if err != nil || head.Number < 2 {
		return 0, err
	}
	blocks := min(uint64(head.Number)-1, surveyBlocks) // the first block's time is arbitrary
	old, err := c.header(ctx, hexutil.EncodeUint64(uint64(head.Number)-blocks))
	if err != nil || head.Time < old.Time {
		return 0, err
	}
	return time.Duration(min(head.Time-old.Time, 1<<32)) * time.Second / time.Duration(blocks), nil
}

// Grows reports whether two blocks come within a time, as they do unless the
// chain makes them on demand. One alone may be chance.
func (c *Client) Grows(ctx context.Context, within time.Duration) (bool, error) {
	first, err := c.freshHead(ctx)
	for limit := time.Now().Add(within); err == nil && time.Now().Before(limit); {
		var head header
		if err = pause.For(ctx, within/16); err == nil {
			head, err = c.freshHead(ctx)
		}
		if head.Number >= first.Number+2 {
			return true, nil
		}
	}
	return false, err
}
