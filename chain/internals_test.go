package chain

import (
	"bytes"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/rlp"
)

// SetPatience and SetGrace spare the tests of package chain_test long waits.
func (c *Client) SetPatience(d time.Duration) { c.endpoint.Patience = d }
func (s *Sender) SetGrace(d time.Duration)    { s.driver.grace = d }

// Stored returns the hashes of the journal's pending transactions.
func (s *Sender) Stored() (hashes []common.Hash) {
	q, _ := s.read()
	for _, p := range q.Pending {
		hashes = append(append(hashes, p.Replaced...), p.Tx.Hash())
	}
	return hashes
}

func TestChainTimeCountsOnAndNeverGoesBack(t *testing.T) {
	var s heads
	wall := time.Unix(2e9, 0) // far from the chain's time
	for _, step := range []struct {
		after        time.Duration
		number, time uint64
		wantHead     uint64
		wantTime     int64
	}{
		{0, 10, 1000, 10, 1000},
		{5 * time.Second, 10, 1000, 10, 1005}, // no new block
		{6 * time.Second, 3, 900, 10, 1006},   // a node that is behind
		{7 * time.Second, 11, 1001, 11, 1006}, // a block older than we had reckoned
		{8 * time.Second, 12, 5000, 12, 5000}, // a leap
		{70 * time.Second, 4, 950, 4, 5000},   // the chain is shorter for good
		{80 * time.Second, 5, 5020, 5, 5020},
	} {
		now := wall.Add(step.after)
		h := s.see(header{Number: hexutil.Uint64(step.number), Hash: common.Hash{byte(step.number)}, Time: hexutil.Uint64(step.time)}, now)
		if got := s.time(now).Unix(); uint64(h.Number) != step.wantHead || got != step.wantTime {
			t.Errorf("after %s: head %d at %d, want %d at %d", step.after, h.Number, got, step.wantHead, step.wantTime)
		}
	}
}

func TestBidsStopRising(t *testing.T) {
	climb := func(b bid, market func(bid) prices) bid {
		for range 1000 {
			_, best, ok := b.raise(market(b), true)
			if !ok {
				return b
			}
			if best.tip.Mul(10).Less(b.tip.Mul(11)) || best.feeCap.Mul(10).Less(b.feeCap.Mul(11)) {
				t.Fatalf("a pool would not replace %v with %v", b, best)
			}
			b = best
		}
		t.Fatal("the bid rises without end")
		return b
	}
	calm := prices{base: NewWei(1000), tip: NewWei(100)}
	if b := climb(calm.bid(), func(bid) prices { return calm }); NewWei(1100).Less(b.tip) {
		t.Errorf("being ignored drove a tip of 100 wei to %s", b.tip)
	}
	lying := func(b bid) prices { return prices{base: b.feeCap.Add(NewWei(1)), tip: calm.tip} }
	if b := climb(calm.bid(), lying); maxTip.Less(b.tip) {
		t.Errorf("a lying endpoint drove the tip to %s", b.tip)
	}
}

func TestNonceAndCostOfAJustEndedCallStillCount(t *testing.T) {
	pending := func(nonce uint64) pendingTx {
		return pendingTx{Tx: types.NewTx(&types.DynamicFeeTx{Nonce: nonce, Value: NewWei(10).Big()})}
	}
	var q queue
	for nonce := range uint64(keptOutcomes + 5) {
		p := pending(nonce)
		q.add(p)
		q.end(p, outcome{Nonce: nonce, Cost: p.Tx.Cost()})
	}
	next := q.Ended
	q.add(pending(next))
	q.add(pending(next + 2))
	// The chain was read two calls ago.
	if got := q.freeNonce(next-2, next-2); got != next+1 {
		t.Errorf("nonce %d, want %d", got, next+1)
	}
	if got := q.committed(next-2, next+9, next-2); got != NewWei(40) {
		t.Errorf("%s committed, want 40 wei", got)
	}
	if len(q.Outcomes) != keptOutcomes {
		t.Errorf("%d outcomes kept", len(q.Outcomes))
	}
}

func FuzzJournal(f *testing.F) {
	seed, err := rlp.EncodeToBytes([]queue{{
		ChainID:  1,
		Pending:  []pendingTx{{Tx: types.NewTx(&types.DynamicFeeTx{Nonce: 1}), Replaced: []common.Hash{{1}}}},
		Outcomes: []outcome{{Success: true}},
		Ended:    1,
	}})
	if err != nil {
		f.Fatal(err)
	}
	f.Add(append([]byte{journalVersion}, seed...))
	f.Add([]byte{journalVersion})
	f.Fuzz(func(t *testing.T, stored []byte) {
		queues, err := decodeJournal(stored)
		if err != nil || len(stored) == 0 {
			return
		}
		for _, q := range queues {
			q.holds(call{}, 0)
			q.committed(0, q.freeNonce(0, 1), 1)
		}
		// An optional field that is empty may be stored or left out, so only the second writing is fixed.
		once, err := rlp.EncodeToBytes(queues)
		if err == nil {
			queues, err = decodeJournal(append([]byte{journalVersion}, once...))
		}
		if again, _ := rlp.EncodeToBytes(queues); err != nil || !bytes.Equal(again, once) {
			t.Errorf("read %x, wrote %x, %v", stored[1:], again, err)
		}
	})
}
