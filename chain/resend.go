package chain

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
)

const (
	// An unmined transaction is broadcast again after a pause that doubles.
	firstResend   = 50 * time.Millisecond
	longestResend = 8 * time.Second
	// overdueBlocks is how many blocks may pass a transaction over before it
	// bids more. Time alone raises no fee: a halted chain is not an auction.
	overdueBlocks = 3
)

// harmlessRefusals are how nodes say that they have seen a transaction before.
var harmlessRefusals = []string{"already", "known transaction", "nonce too low"}

// broadcast offers tx to the endpoint. Nothing is concluded from the answer:
// a transaction that was refused, or whose answer was lost, may still be mined.
func (s *Sender) broadcast(ctx context.Context, tx *types.Transaction, w *watch) {
	raw, err := tx.MarshalBinary()
	if err == nil {
		err = s.client.endpoint.Call(ctx, new(common.Hash), "eth_sendRawTransaction", hexutil.Bytes(raw))
	}
	if err != nil && slices.ContainsFunc(harmlessRefusals, func(p string) bool { return strings.Contains(err.Error(), p) }) {
		err = nil
	}
	s.log.Debug("transaction broadcast", "tx", tx.Hash(), "nonce", tx.Nonce(), "refusal", err)
	*w = watch{sent: time.Now(), resend: min(max(2*w.resend, firstResend), longestResend), refusal: err}
}

// urge does what it can for the transactions that are in no block: it sends
// them again, raises their fees, and fills a gap in the nonces before them.
func (s *Sender) urge(ctx context.Context, unmined queue, head header) error {
	var trouble error
	var due []pendingTx
	for _, p := range unmined.Pending {
		w := s.driver.watches[p.Tx.Hash()]
		if w.missing = (time.Time{}); time.Since(w.sent) >= w.resend {
			due = append(due, p)
		}
		if trouble == nil {
			trouble = w.refusal
		}
	}
	if len(due) == 0 {
		return trouble
	}
	a, err := s.account(ctx, head)
	if err != nil {
		return err
	}
	if err := s.fillGap(a, unmined.Pending[0].Tx.Nonce()); err != nil {
		return err
	}
	for _, p := range due {
		earlier := unmined.committed(a.mined, p.Tx.Nonce(), unmined.Ended)
		next, err := s.reprice(p, a, earlier)
		if err == nil && next != p.Tx {
			err = s.replace(p, next, a.head) // the next step finds it in the journal
		} else if err == nil {
			s.broadcast(ctx, p.Tx, s.driver.watches[p.Tx.Hash()])
		}
		if err != nil {
			return err
		}
	}
	return trouble
}

// reprice returns p's transaction, or a dearer version if that is called for
// and the wallet can pay for it as well as for the earlier ones.
func (s *Sender) reprice(p pendingTx, a account, earlier Wei) (*types.Transaction, error) {
	c, nonce, gas := p.call(), p.Tx.Nonce(), p.Tx.Gas()
	spoken := earlier.Add(c.value)
	affordable := a.balance.Sub(spoken).Div(gas)
	current := bid{WeiFromBig(p.Tx.GasTipCap()), WeiFromBig(p.Tx.GasFeeCap())}
	least, best, raise := current.raise(a.prices, a.head >= p.Block+overdueBlocks)
	switch {
	case raise && !affordable.Less(least.feeCap):
		return s.sign(c, nonce, gas, best.within(affordable))
	case affordable.Less(current.feeCap), raise && current.feeCap.Less(a.prices.base):
		return nil, shortfall{s.noGas(a.balance, spoken.Add(best.feeCap.Mul(gas))), nonce}
	}
	return p.Tx, nil
}

func (s *Sender) replace(p pendingTx, next *types.Transaction, head uint64) error {
	s.log.Info("raising a transaction's fee", "nonce", next.Nonce(), "fee_cap", WeiFromBig(next.GasFeeCap()))
	_, err := s.update(func(q *queue) {
		if i := q.index(p); i >= 0 {
			q.Pending[i] = pendingTx{Tx: next, Replaced: append(p.Replaced, p.Tx.Hash()), Block: head}
		}
	})
	return err
}

// fillGap spends the unused nonces below first on empty transfers to ourselves.
// They are left when another wallet's transaction is dropped, or when one of
// ours is undone from below the confirmation depth.
func (s *Sender) fillGap(a account, first uint64) error {
	if a.pooled >= first {
		s.driver.gapSince = time.Time{}
		return nil
	}
	if !s.driver.outOfGrace(&s.driver.gapSince) {
		return nil
	}
	s.log.Info("filling a gap in the account's nonces", "from", a.pooled, "to", first)
	var failure error
	_, err := s.update(func(q *queue) {
		for nonce := q.freeNonce(a.pooled, q.Ended); nonce < first && len(q.Pending) < 2*maxPending; nonce = q.freeNonce(nonce, q.Ended) {
			var tx *types.Transaction
			if tx, failure = s.sign(call{to: &s.address}, nonce, params.TxGas, a.prices.bid()); failure != nil {
				return
			}
			q.add(pendingTx{Tx: tx, Block: a.head})
		}
	})
	return errors.Join(err, failure)
}
