package chain

import (
	"errors"
	"time"

	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
)

// blank signs an empty transfer to ourselves, which only spends a nonce.
func (s *Sender) blank(nonce uint64, p prices, b bid) (*types.Transaction, error) {
	return s.sign(call{to: &s.address}, nonce, p.limit(params.TxGas), b)
}

// prepareCancel stores a blank that may take the nonce of a transaction which
// cannot be sent, if the wallet can pay for that.
func (s *Sender) prepareCancel(p pendingTx, a account, earlier Wei) (bool, error) {
	affordable := a.balance.Sub(earlier).Sub(a.prices.surcharge.feeFor(nil)).Div(a.prices.limit(params.TxGas))
	if affordable.Less(a.prices.base.Add(a.prices.tip)) {
		return false, nil
	}
	cancel, err := s.blank(p.Tx.Nonce(), a.prices, a.prices.bid().within(affordable))
	if err != nil {
		return false, err
	}
	s.log.Warn("a transaction cannot be sent, and may be cancelled", "nonce", p.Tx.Nonce())
	_, err = s.update(func(q *queue) {
		if i := q.index(p); i >= 0 {
			q.Pending[i].Cancel, q.Pending[i].Cancels = cancel, append(q.Pending[i].Cancels, cancel.Hash())
		}
	})
	return true, err
}

// fillGap spends the unused nonces below first. They are left when another
// wallet's transaction is dropped, or one of ours that the journal has
// forgotten is undone.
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
			if tx, failure = s.blank(nonce, a.prices, a.prices.bid()); failure != nil {
				return
			}
			q.add(pendingTx{Tx: tx, Block: a.head})
		}
	})
	return errors.Join(err, failure)
}
