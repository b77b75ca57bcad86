package devchain

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math/big"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/miner"
	"github.com/ethereum/go-ethereum/params"
)

// fundGas lets an account with code, such as a smart wallet, take its ether.
const fundGas = 100_000

// Fund gives ether to an account, and mines the transfer at once.
func (c *Chain) Fund(ctx context.Context, to common.Address, amount chain.Wei) error {
	return c.locked(func() error {
		if err := ctx.Err(); err != nil {
			return err
		}
		blocks := c.eth.BlockChain()
		tx, err := types.SignNewTx(richKey, types.LatestSigner(blocks.Config()), &types.DynamicFeeTx{
			ChainID:   blocks.Config().ChainID,
			Nonce:     c.eth.TxPool().Nonce(richAddress),
			GasTipCap: big.NewInt(1),
			GasFeeCap: big.NewInt(params.Ether),
			Gas:       fundGas,
			To:        &to,
			Value:     amount.Big(),
		})
		if err != nil {
			return err
		}
		block, err := c.mine(tx)
		if err != nil {
			return fmt.Errorf("fund %s: %w", to, err)
		}
		if blocks.GetReceiptsByHash(block.Hash())[0].Status != types.ReceiptStatusSuccessful {
			return fmt.Errorf("fund %s: the account refused the ether", to)
		}
		return nil
	})
}

// Mine mines a block with the transactions that are waiting.
func (c *Chain) Mine() error { return c.AdvanceTime(0) }

// AdvanceTime moves the chain's time forward by at least d, and mines a block.
func (c *Chain) AdvanceTime(d time.Duration) error {
	if d < 0 {
		return errors.New("a chain's time cannot go back")
	}
	return c.locked(func() error {
		if d > 0 {
			// Quick blocks may have run ahead of the clock, and d comes on top.
			head := time.Unix(int64(c.eth.BlockChain().CurrentBlock().Time), 0)
			c.ahead = max(c.ahead, time.Until(head)) + d
		}
		_, err := c.mine()
		return err
	})
}

// Reorganise replaces the newest depth blocks with a fork of empty ones that is
// one longer. It forgets their transactions, and all that are waiting.
func (c *Chain) Reorganise(depth uint64) error {
	return c.locked(func() error {
		blocks := c.eth.BlockChain()
		height := blocks.CurrentBlock().Number.Uint64()
		if depth > height {
			return fmt.Errorf("cannot undo %d blocks of %d", depth, height)
		}
		tip := blocks.GetBlockByNumber(height - depth)
		for range depth + 1 {
			var err error
			if tip, err = c.build(tip.Header(), true, nil); err != nil {
				return err
			}
		}
		err := c.adopt(tip)
		c.eth.TxPool().Clear()
		return err
	})
}

func (c *Chain) mineEvery(ctx context.Context, period time.Duration) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			_ = c.Mine() // nobody waits for this block, and the next tick tries again
		case <-ctx.Done():
			return
		}
	}
}

// submit adds tx to the pool and, on an instant chain, mines all that can be mined.
func (c *Chain) submit(tx *types.Transaction) error {
	return c.locked(func() error {
		pool := c.eth.TxPool()
		if err := pool.Add([]*types.Transaction{tx}, true)[0]; err != nil || !c.instant {
			return err
		}
		for ready, _ := pool.Stats(); ready > 0; ready, _ = pool.Stats() {
			if block, err := c.mine(); err != nil || len(block.Transactions()) == 0 {
				return err
			}
		}
		return nil
	})
}

// mine extends the chain with the given transactions, or else with the pool's.
func (c *Chain) mine(only ...*types.Transaction) (*types.Block, error) {
	block, err := c.build(c.eth.BlockChain().CurrentBlock(), false, only)
	if err != nil {
		return nil, err
	}
	return block, c.adopt(block)
}

// build makes and stores a block, and leaves the head where it is. Geth's own
// simulated beacon would choose the time itself, and cannot fork a busy chain.
func (c *Chain) build(parent *types.Header, empty bool, only []*types.Transaction) (*types.Block, error) {
	args := &miner.BuildPayloadArgs{
		Parent:      parent.Hash(),
		Timestamp:   max(parent.Time+1, uint64(time.Now().Add(c.ahead).Unix())),
		Withdrawals: types.Withdrawals{},
		BeaconRoot:  new(common.Hash),
	}
	rand.Read(args.Random[:]) // so that a fork never repeats the block that it replaces
	block, _, err := c.eth.Miner().BuildTestingPayload(args, only, empty, nil)
	if err != nil {
		return nil, err
	}
	_, err = c.eth.BlockChain().InsertBlockWithoutSetHead(context.Background(), block, false)
	return block, err
}

// adopt makes block the head, on disk and for the pool.
func (c *Chain) adopt(block *types.Block) error {
	if _, err := c.eth.BlockChain().SetCanonical(block); err != nil {
		return err
	}
	return errors.Join(c.eth.ChainDb().SyncKeyValue(), c.eth.TxPool().Sync())
}
