package chain

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"sync"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/rlp"
)

const (
	// Version 1 lacks the optional fields, and is read as it is.
	journalVersion = 2
	// maxPending bounds an account's unconfirmed transactions on one chain.
	maxPending = 256
	// keptOutcomes is how far a waiting process may fall behind the others
	// and still learn how its call ended.
	keptOutcomes = 256
)

// Journal keeps one account's transactions for every [Sender] that uses it.
type Journal interface {
	// Transactions replaces the stored bytes (nil at first) with what update
	// makes of them. It excludes all other updates, in any process, and syncs
	// before it returns. If update fails, it stores nothing and returns that error.
	Transactions(update func(pending []byte) (next []byte, err error)) error
}

// MemoryJournal is a [Journal] that ends with the process. Its zero value is empty.
type MemoryJournal struct {
	mu     sync.Mutex
	stored []byte
}

// Transactions implements [Journal].
func (j *MemoryJournal) Transactions(update func(pending []byte) (next []byte, err error)) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	next, err := update(j.stored)
	if err == nil {
		j.stored = next
	}
	return err
}

// queue is an account's part of the journal on one chain. The stored form is
// the version byte and then a list of queues in RLP.
type queue struct {
	ChainID  uint64
	Pending  []pendingTx // in order of nonce
	Outcomes []outcome   // the latest, oldest first
	Ended    uint64      // how many outcomes there have ever been

	// Believed are the latest transactions to be confirmed, each with the block that holds it.
	Believed []pendingTx `rlp:"optional"`
}

// pendingTx is a call that holds a nonce and is not yet confirmed.
type pendingTx struct {
	Tx       *types.Transaction // the latest version, signed
	Replaced []common.Hash      // earlier versions, any of which may still be mined
	Block    uint64             // the head when Tx was signed

	Cancels []common.Hash      `rlp:"optional"` // of every blank that was signed for the nonce
	Cancel  *types.Transaction `rlp:"optional"` // the latest of those, offered when Tx is refused
}

func (p pendingTx) same(o pendingTx) bool {
	return o.Tx.Nonce() == p.Tx.Nonce() && o.Tx.Hash() == p.Tx.Hash()
}

// outcome tells the calls that wait for a transaction how it ended.
type outcome struct {
	Call    common.Hash
	Nonce   uint64
	Block   uint64      // where it was mined
	Tx      common.Hash // zero if another wallet's transaction took the nonce
	Success bool
	Cost    *big.Int // the most that it can have cost

	Cancelled bool `rlp:"optional"` // Tx is a blank
}

func (p pendingTx) call() call {
	return call{to: p.Tx.To(), value: WeiFromBig(p.Tx.Value()), data: p.Tx.Data()}
}

// since returns the outcomes added since q.Ended was mark, as far as they are kept.
func (q *queue) since(mark uint64) []outcome {
	kept := uint64(len(q.Outcomes))
	return q.Outcomes[kept-min(kept, q.Ended-mark):]
}

// outcome finds how a call ended, if it did so after mark.
func (q *queue) outcome(id common.Hash, mark uint64) (outcome, bool) {
	for _, o := range q.since(mark) {
		if o.Call == id {
			return o, true
		}
	}
	return outcome{}, false
}

// nonceOf finds the nonce that a pending call holds.
func (q *queue) nonceOf(c call) (uint64, bool) {
	for _, p := range q.Pending {
		if p.call().equal(c) {
			return p.Tx.Nonce(), true
		}
	}
	return 0, false
}

// holds reports whether c is pending, or ended after mark.
func (q *queue) holds(c call, mark uint64) bool {
	_, pending := q.nonceOf(c)
	_, ended := q.outcome(c.id(), mark)
	return pending || ended
}

// freeNonce returns the first nonce from next on that is not taken. The chain
// named next after mark, so only later outcomes can be news to it.
func (q *queue) freeNonce(next, mark uint64) uint64 {
	for _, o := range q.since(mark) {
		next = max(next, o.Nonce+1)
	}
	for _, p := range q.Pending {
		if p.Tx.Nonce() == next {
			next++
		}
	}
	return next
}

// committed returns the most that the nonces in [from, to) can cost, of those
// that are pending or that ended after mark.
func (q *queue) committed(from, to, mark uint64) (total Wei) {
	for _, o := range q.since(mark) {
		if from <= o.Nonce && o.Nonce < to {
			total = total.Add(WeiFromBig(o.Cost))
		}
	}
	for _, p := range q.Pending {
		if n := p.Tx.Nonce(); from <= n && n < to {
			total = total.Add(WeiFromBig(p.Tx.Cost()))
		}
	}
	return total
}

func (q *queue) add(p pendingTx) {
	at := 0
	for at < len(q.Pending) && q.Pending[at].Tx.Nonce() < p.Tx.Nonce() {
		at++
	}
	q.Pending = slices.Insert(q.Pending, at, p)
}

// index finds p, or gives -1 if another process has since replaced or ended it.
func (q *queue) index(p pendingTx) int {
	return slices.IndexFunc(q.Pending, p.same)
}

func (q *queue) end(p pendingTx, o outcome) {
	if i := q.index(p); i >= 0 {
		q.Pending = slices.Delete(q.Pending, i, i+1)
		q.Outcomes = append(q.Outcomes[max(0, len(q.Outcomes)+1-keptOutcomes):], o)
		q.Ended++
		if p.Block = o.Block; o.Tx != (common.Hash{}) && !o.Cancelled {
			q.Believed = append(q.Believed[max(0, len(q.Believed)+1-keptBelieved):], p)
		}
	}
}

// errJournal marks a failure of the journal, which waiting does not mend.
var errJournal = errors.New("transaction journal")

// update changes the queue for the sender's chain, and returns it as stored.
func (s *Sender) update(change func(*queue)) (q queue, err error) {
	err = s.journal.Transactions(func(stored []byte) ([]byte, error) {
		queues, err := decodeJournal(stored)
		if err != nil {
			return nil, err
		}
		chainID := s.client.domain.ChainID
		i := slices.IndexFunc(queues, func(q queue) bool { return q.ChainID == chainID })
		if i < 0 {
			i, queues = len(queues), append(queues, queue{ChainID: chainID})
		}
		if change == nil {
			q = queues[i]
			return stored, nil
		}
		change(&queues[i])
		q = queues[i]
		next := bytes.NewBuffer([]byte{journalVersion})
		err = rlp.Encode(next, queues)
		return next.Bytes(), err
	})
	if err != nil {
		return queue{}, fmt.Errorf("%w: %w", errJournal, err)
	}
	return q, nil
}

func (s *Sender) read() (queue, error) { return s.update(nil) }

func decodeJournal(stored []byte) (queues []queue, err error) {
	if len(stored) == 0 {
		return nil, nil
	}
	if stored[0] < 1 || stored[0] > journalVersion {
		return nil, fmt.Errorf("it has version %d, and this program reads up to %d", stored[0], journalVersion)
	}
	if err := rlp.DecodeBytes(stored[1:], &queues); err != nil {
		return nil, fmt.Errorf("it is damaged: %w", err)
	}
	return queues, nil
}
