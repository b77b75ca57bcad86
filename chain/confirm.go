package chain

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
)

// confirm ends those of the mined transactions that are deep enough.
func (s *Sender) confirm(ctx context.Context, mined []pendingTx, head header) error {
	deep := s.client.confirmed(uint64(head.Number))
	ended := make(map[int]outcome)
	var trouble error
	for i, p := range mined {
		w := s.driver.watches[p.Tx.Hash()]
		if w.minedBy > deep { // nothing more can be learned until the chain has grown
			continue
		}
		o, err := s.findReceipt(ctx, p, uint64(head.Number))
		if err != nil {
			trouble = err
			break
		}
		if w.minedBy, w.success = o.Block, o.Success; o.Tx != (common.Hash{}) {
			if w.missing = (time.Time{}); o.Block <= deep {
				ended[i] = o
			}
			continue
		}
		// The nonce is another wallet's, if that holds at depth too.
		used, err := s.nonceAt(ctx, hexutil.EncodeUint64(deep))
		if trouble = err; err != nil {
			break
		}
		if p.Tx.Nonce() < used && s.driver.outOfGrace(&w.missing) {
			ended[i] = o
		}
	}
	if len(ended) == 0 {
		return trouble
	}
	_, err := s.update(func(q *queue) {
		for i := range mined {
			if o, ok := ended[i]; ok {
				q.end(mined[i], o)
			}
		}
	})
	return errors.Join(err, trouble)
}

// findReceipt looks for the version of p that is in the chain, and charges it.
// The outcome names no transaction if the endpoint knows of none.
func (s *Sender) findReceipt(ctx context.Context, p pendingTx, head uint64) (outcome, error) {
	o := outcome{Call: p.call().id(), Nonce: p.Tx.Nonce(), Cost: p.Tx.Cost()}
	var trouble error
	for _, hash := range slices.Backward(slices.Concat(p.Cancels, p.Replaced, []common.Hash{p.Tx.Hash()})) {
		var receipt *receipt
		err := s.client.endpoint.Ask(ctx, &receipt, "eth_getTransactionReceipt", hash)
		if failure, ok := errors.AsType[*endpoint.Error](err); ok && failure.Refused {
			trouble = err // geth says this of every unknown hash while it builds its index
			continue
		} else if err != nil {
			return o, err
		} else if receipt == nil {
			continue
		}
		if uint64(receipt.BlockNumber) <= s.client.confirmed(head) {
			// The receipt may come from a node that is on another fork.
			block, err := s.client.header(ctx, receipt.BlockNumber.String())
			if err != nil {
				return o, err
			}
			if block.Hash != receipt.BlockHash {
				trouble = fmt.Errorf("transaction %s is in a block that is being reorganised", hash)
				continue
			}
		}
		if to := p.Tx.To(); to != nil && *to == s.client.domain.Contract && receipt.GasUsed > payoutGas {
			s.client.fees.billsData.Store(true) // no call of the contract takes so much by itself
		}
		burned, err := s.client.burned(ctx, receipt, head)
		if err != nil {
			return o, err
		}
		o.Tx, o.Block, o.Cancelled = hash, uint64(receipt.BlockNumber), slices.Contains(p.Cancels, hash)
		o.Success = uint64(receipt.Status) == types.ReceiptStatusSuccessful && !o.Cancelled
		s.log.Debug("transaction mined", "tx", hash, "block", o.Block, "success", o.Success, "burned", burned)
		return o, s.charge(p.Tx, burned)
	}
	return o, trouble
}
