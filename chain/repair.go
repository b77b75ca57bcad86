package chain

import (
	"context"
	"slices"
)

// keptBelieved is how many confirmed transactions can be sent again.
const keptBelieved = 64

// Repair looks for transactions that were confirmed, and that a deeper
// reorganisation has since undone, and reports whether there were any. It sends
// them again as they were, so that none can count twice, and waits for them.
func (s *Sender) Repair(ctx context.Context) (found bool, err error) {
	q, err := s.read()
	if err != nil || len(q.Believed) == 0 {
		return false, err
	}
	head, err := s.client.head(ctx)
	if err != nil {
		return false, err
	}
	mined, err := s.minedAt(ctx, head)
	if err != nil || len(q.undone(mined, uint64(head.Number))) == 0 {
		return false, err
	}
	if err := s.revive(&q, mined, uint64(head.Number)); err != nil {
		return true, err
	}
	return true, s.Flush(ctx)
}

// undone returns the believed transactions whose nonces are unused at a head.
// An endpoint that is only behind has not yet reached their blocks.
func (q *queue) undone(mined, head uint64) (undone []pendingTx) {
	for _, p := range q.Believed {
		if p.Tx.Nonce() >= mined && p.Block <= head {
			undone = append(undone, p)
		}
	}
	return undone
}

// revive makes the undone transactions pending again. seen is the queue from
// before the head was read.
func (s *Sender) revive(seen *queue, mined, head uint64) error {
	revived := seen.undone(mined, head)
	if len(revived) == 0 {
		return nil
	}
	for _, p := range revived {
		s.log.Warn("a reorganisation has undone a confirmed transaction, which is sent again", "tx", p.Tx.Hash(), "nonce", p.Tx.Nonce())
		if err := s.charge(p.Tx, Wei{}); err != nil {
			return err
		}
	}
	_, err := s.update(func(q *queue) {
		for _, p := range revived {
			if i := slices.IndexFunc(q.Believed, p.same); i >= 0 {
				q.Believed, p.Block = slices.Delete(q.Believed, i, i+1), head
				q.add(p)
			}
		}
	})
	return err
}
