package chain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
)

// account is the sender's standing on the chain at one head.
type account struct {
	head    uint64
	prices  prices
	balance Wei
	mined   uint64 // the first nonce that is not in a block
	pooled  uint64 // the first that is in neither a block nor the endpoint's pool
	urgent  bool   // the transaction at hand is known to tip too little
}

func (s *Sender) account(ctx context.Context, head header) (a account, err error) {
	a.head = uint64(head.Number)
	if a.prices, err = s.client.prices(ctx, head); err != nil {
		return a, err
	}
	if a.balance, err = s.client.balanceAt(ctx, s.address, a.head); err != nil {
		return a, err
	}
	if a.mined, err = s.minedAt(ctx, head); err != nil {
		return a, err
	}
	a.pooled, err = s.nonceAt(ctx, "pending")
	a.pooled = max(a.pooled, a.mined)
	return a, err
}

type nonceAtHead struct {
	head  common.Hash
	nonce uint64
}

// minedAt returns the first nonce that is unused at a head. It asks once for each.
func (s *Sender) minedAt(ctx context.Context, head header) (uint64, error) {
	if known := s.driver.nonce.Load(); known != nil && known.head == head.Hash {
		return known.nonce, nil
	}
	nonce, err := s.nonceAt(ctx, head.Number.String())
	if err == nil {
		s.driver.nonce.Store(&nonceAtHead{head.Hash, nonce})
	}
	return nonce, err
}

func (s *Sender) nonceAt(ctx context.Context, block string) (uint64, error) {
	var nonce hexutil.Uint64
	err := s.client.endpoint.Call(ctx, &nonce, "eth_getTransactionCount", s.address, block)
	return uint64(nonce), err
}

// enqueue gives c a nonce and stores it, signed. It broadcasts nothing: only
// what has been read back from the journal is ever broadcast.
func (s *Sender) enqueue(ctx context.Context, c call, seen *queue) error {
	for again := true; ; again = false {
		head, err := s.client.head(ctx)
		if err != nil {
			return err
		}
		err = s.enqueueAt(ctx, c, seen, head)
		// The ether, or the channel, may be in a block that this node lacks.
		if doubtful := errors.Is(err, ErrNoGas) || errors.Is(err, ErrReverted); !again || !doubtful || !s.client.catchUp(ctx, uint64(head.Number)) {
			return err
		}
	}
}

func (s *Sender) enqueueAt(ctx context.Context, c call, seen *queue, head header) error {
	mark := seen.Ended
	a, err := s.account(ctx, head)
	if err != nil {
		return err
	}
	if err := s.revive(seen, a.mined, a.head); err != nil {
		return err
	}
	if a.balance.Less(seen.committed(a.mined, math.MaxUint64, mark)) {
		// What is stored can no longer be paid for, and must first be mended or cancelled.
		if err := s.Flush(ctx); err != nil {
			return err
		}
		if *seen, err = s.read(); err != nil {
			return err
		}
		return s.enqueue(ctx, c, seen)
	}
	gas, err := s.gasLimit(ctx, c, a, seen.committed(a.mined, math.MaxUint64, mark))
	if err != nil {
		return err
	}
	var refusal error
	_, err = s.update(func(q *queue) {
		if !q.holds(c, mark) {
			refusal = s.admit(q, c, gas, a, mark)
		}
	})
	return errors.Join(err, refusal)
}

// admit adds c to the queue if the wallet can pay for it and for all before
// it. A transaction that could not be mined would hold up every later one.
func (s *Sender) admit(q *queue, c call, gas uint64, a account, mark uint64) error {
	if len(q.Pending) >= maxPending {
		return fmt.Errorf("%s already has %d unconfirmed transactions", s.address, maxPending)
	}
	spoken := q.committed(a.mined, math.MaxUint64, mark).Add(c.value).Add(a.prices.surcharge.feeFor(c.data))
	best, affordable := a.prices.bid(), a.balance.Sub(spoken).Div(gas)
	if affordable.Less(a.prices.base.Add(a.prices.tip)) {
		return s.noGas(a.balance, spoken.Add(best.feeCap.Mul(gas)))
	}
	tx, err := s.sign(c, q.freeNonce(a.pooled, mark), gas, best.within(affordable))
	if err == nil {
		q.add(pendingTx{Tx: tx, Block: a.head})
	}
	return err
}

// gasLimit also refuses a call that is bound to fail, before it costs anything.
func (s *Sender) gasLimit(ctx context.Context, c call, a account, committed Wei) (uint64, error) {
	if c.check != nil {
		if err := c.check(ctx); err != nil {
			return 0, err
		}
		return s.payoutLimit(ctx, c, a, committed)
	}
	if !c.value.Less(a.balance) { // the trial run would fail, in the endpoint's words
		return 0, s.noGas(a.balance, c.value.Add(a.prices.bid().feeCap.Mul(payoutGas)))
	}
	var gas hexutil.Uint64
	args := []any{c.message(s.address), hexutil.Uint64(a.head)}
	err := s.client.endpoint.Ask(ctx, &gas, "eth_estimateGas", args...)
	if complaintIn(err) == lowFunds {
		return 0, s.noGas(a.balance, c.value.Add(a.prices.bid().feeCap.Mul(payoutGas)))
	}
	if failure, ok := errors.AsType[*endpoint.Error](err); ok && failure.Refused {
		err = s.client.endpoint.Run(ctx, &gas, "eth_estimateGas", args...)
	}
	if failure, ok := errors.AsType[*endpoint.Error](err); ok && failure.Reverted {
		return 0, reverted(failure.Text)
	}
	if uint64(gas) <= params.TxGas { // a plain transfer, whose cost cannot change
		return params.TxGas, err
	}
	return min(uint64(gas), params.MaxTxGas*4/5) * 5 / 4, err
}

// payoutLimit returns the gas limit of a call in which the contract pays, with
// no trial run. A wallet that cannot cover the worst case covers the likely
// one, unless a recipient has code with which to burn gas.
func (s *Sender) payoutLimit(ctx context.Context, c call, a account, committed Wei) (uint64, error) {
	full, p := a.prices.limit(payoutGas), a.prices
	if !a.balance.Less(p.base.Add(p.tip).Mul(full).Add(committed).Add(p.surcharge.feeFor(c.data))) {
		return full, nil
	}
	for _, recipient := range []common.Address{s.address, c.other} {
		if code, err := s.client.code(ctx, recipient); err != nil || len(code) > 0 {
			return full, err
		}
	}
	return p.limit(leanGas), nil
}

func (s *Sender) sign(c call, nonce, gas uint64, b bid) (*types.Transaction, error) {
	chainID := new(big.Int).SetUint64(s.client.domain.ChainID)
	return types.SignNewTx(s.key, types.LatestSignerForChainID(chainID), &types.DynamicFeeTx{
		ChainID:   chainID,
		Nonce:     nonce,
		GasTipCap: b.tip.Big(),
		GasFeeCap: b.feeCap.Big(),
		Gas:       gas,
		To:        c.to,
		Value:     c.value.Big(),
		Data:      c.data,
	})
}
