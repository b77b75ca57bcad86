package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

// offer returns the pool's refusal of tx, or the endpoint's failure. Neither
// proves anything: a transaction whose answer was no, or was lost, may still be mined.
func (s *Sender) offer(ctx context.Context, tx *types.Transaction) error {
	raw, err := tx.MarshalBinary()
	if err == nil {
		err = s.client.endpoint.Ask(ctx, new(common.Hash), "eth_sendRawTransaction", hexutil.Bytes(raw))
	}
	s.log.Debug("transaction broadcast", "tx", tx.Hash(), "nonce", tx.Nonce(), "refusal", err)
	if complaintIn(err) == seenBefore {
		return nil
	}
	return err
}

// broadcast offers p, and if that is refused, its cancellation if it has one.
// So a pool that refuses everything for a while cancels nothing.
func (s *Sender) broadcast(ctx context.Context, p pendingTx, w *watch) {
	err := s.offer(ctx, p.Tx)
	if complaintIn(err) == noComplaint {
		w.refused = time.Time{}
	} else if w.refused = cmp.Or(w.refused, time.Now()); p.Cancel != nil && s.offer(ctx, p.Cancel) == nil {
		err = nil
	}
	shortest, longest := firstResend, longestResend
	if blocks := 2 * s.client.heads.interval(); err == nil {
		shortest, longest = max(shortest, blocks), max(longest, blocks) // it cannot be expected sooner
	}
	w.sent, w.resend, w.refusal = time.Now(), min(max(2*w.resend, shortest), longest), err
}

// urge does what it can for the transactions that are in no block: it sends
// them again, mends their fees, and fills a gap in the nonces before them.
func (s *Sender) urge(ctx context.Context, unmined queue, head header) error {
	var trouble error
	var due []pendingTx
	for _, p := range unmined.Pending {
		w := s.driver.watches[p.Tx.Hash()]
		if w.missing, w.minedBy, w.success = (time.Time{}), 0, false; time.Since(w.sent) >= w.resend {
			due = append(due, p)
		}
		if trouble == nil {
			trouble = w.trouble(p, s.client.heads.interval())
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
		if err := s.mend(ctx, p, a, unmined.committed(a.mined, p.Tx.Nonce(), unmined.Ended)); err != nil {
			return err
		}
	}
	return trouble
}

// mend broadcasts p again, or stores a better version for the next step to find.
func (s *Sender) mend(ctx context.Context, p pendingTx, a account, earlier Wei) error {
	w := s.driver.watches[p.Tx.Hash()]
	gas, err := s.learn(ctx, p, w, &a)
	if err != nil {
		return err
	}
	next, err := s.reprice(p, gas, a, earlier)
	if err == nil && next != p.Tx {
		return s.replace(p, next, a.head)
	}
	_, short := errors.AsType[shortfall](err)
	hopeless := short && a.balance.Less(earlier.Add(WeiFromBig(p.Tx.Value()))) || !w.refused.IsZero() && time.Since(w.refused) >= 2*s.driver.grace
	if hopeless && p.Cancel == nil {
		if prepared, err := s.prepareCancel(p, a, earlier); prepared || err != nil {
			return err
		}
	}
	if short && p.Cancel == nil || err != nil && !short {
		return err
	}
	if s.broadcast(ctx, p, w); w.refusal == nil {
		return nil
	}
	return err
}

// learn takes in what the pool and the blocks say of p: it may raise a's tip,
// and returns the gas limit that p needs.
func (s *Sender) learn(ctx context.Context, p pendingTx, w *watch, a *account) (gas uint64, err error) {
	gas, tip, fees := p.Tx.Gas(), WeiFromBig(p.Tx.GasTipCap()), &s.client.fees
	switch complaintIn(w.refusal) {
	case lowGas:
		fees.surcharge.set(surcharge{}, 0)
		return max(gas, min(2*gas, params.MaxTxGas)), nil
	case lowTip:
		fees.insist(wantedTip(w.refusal, tip))
	case noComplaint:
		if w.refusal != nil || a.head < p.Block+overdueBlocks {
			return gas, nil
		}
		paid, _, err := s.client.paidTip(ctx)
		if err != nil || !a.prices.tip.Mul(2).Less(paid) {
			return gas, err
		}
		fees.insist(paid) // the advice is far too low
	default:
		return gas, nil
	}
	floor, _ := fees.floor.peek()
	a.prices.tip, a.urgent = a.prices.tip.Max(floor), tip.Less(floor)
	return gas, nil
}

// reprice returns p's transaction, or a dearer version if that is called for
// and the wallet can pay for it as well as for the earlier ones.
func (s *Sender) reprice(p pendingTx, gas uint64, a account, earlier Wei) (*types.Transaction, error) {
	c, nonce := p.call(), p.Tx.Nonce()
	spoken := earlier.Add(c.value).Add(a.prices.surcharge.feeFor(c.data).Div(2))
	affordable := a.balance.Sub(spoken).Div(gas)
	current := bid{WeiFromBig(p.Tx.GasTipCap()), WeiFromBig(p.Tx.GasFeeCap())}
	least, best, raise := current.raise(a.prices, a.urgent || a.head >= p.Block+overdueBlocks)
	if a.urgent {
		least.feeCap = least.feeCap.Max(a.prices.base.Add(a.prices.tip))
	}
	// A pool that would not take the transaction has nothing to be outbid.
	refused := complaintIn(s.driver.watches[p.Tx.Hash()].refusal)
	plain := bid{current.tip.Max(a.prices.tip), a.prices.base.Mul(2).Add(current.tip.Max(a.prices.tip))}
	mendable := gas != p.Tx.Gas() || refused == lowFunds && affordable.Less(current.feeCap)
	switch {
	case mendable && !affordable.Less(a.prices.base.Add(plain.tip)):
		return s.sign(c, nonce, gas, plain.within(affordable))
	case raise && !affordable.Less(least.feeCap):
		return s.sign(c, nonce, gas, best.within(affordable))
	case affordable.Less(current.feeCap), raise && (a.urgent || current.feeCap.Less(a.prices.base)):
		return nil, shortfall{s.noGas(a.balance, spoken.Add(best.feeCap.Mul(gas))), nonce}
	}
	return p.Tx, nil
}

func (s *Sender) replace(p pendingTx, next *types.Transaction, head uint64) error {
	s.log.Info("changing a transaction's fee", "nonce", next.Nonce(), "fee_cap", WeiFromBig(next.GasFeeCap()), "gas", next.Gas())
	_, err := s.update(func(q *queue) {
		if i := q.index(p); i >= 0 {
			stored := &q.Pending[i]
			stored.Tx, stored.Replaced, stored.Block, stored.Cancel = next, append(stored.Replaced, p.Tx.Hash()), head, nil
		}
	})
	old := s.driver.watches[p.Tx.Hash()]
	s.driver.watches[next.Hash()] = &watch{began: old.began, refused: old.refused}
	return err
}

// trouble says what keeps an unmined transaction from the chain, or returns nil.
func (w *watch) trouble(p pendingTx, blockTime time.Duration) error {
	if w.refusal == nil && time.Since(w.began) > max(time.Minute, 10*blockTime) {
		return fmt.Errorf("the endpoint takes the transaction with nonce %d, but no block does", p.Tx.Nonce())
	}
	return w.refusal
}
