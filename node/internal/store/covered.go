package store

import (
	"database/sql"

	"github.com/airtnt/airtnt/chain"
)

// keepCovered sets aside a channel's last voucher when its deposit is about to
// change, and drops those of a channel that has closed with all claimed.
func keepCovered(t tx, id chain.ChannelID, f chain.Funding) error {
	if f.Status == chain.Closed {
		return t.exec("DELETE FROM covered WHERE channel = ?1 AND EXISTS (SELECT 1 FROM incoming WHERE id = ?1 AND amount = ?2)", id[:], amount(f.Claimed))
	}
	return t.exec(`INSERT OR IGNORE INTO covered SELECT id, amount, proof FROM incoming
		WHERE id = ? AND deposit != ? AND proof IS NOT NULL`, id[:], amount(f.Deposit))
}

// Covered returns the highest payment that is kept for a channel and that a
// deposit covers, or zero. It is what can be claimed if a top-up is undone.
func (b *Book) Covered(id chain.ChannelID, deposit chain.Wei) (best chain.Payment, err error) {
	err = b.read(func(t tx) error {
		return t.each(func(rows *sql.Rows) error {
			var (
				p     = chain.Payment{Voucher: chain.Voucher{Channel: id}}
				proof []byte
			)
			if err := rows.Scan((*amount)(&p.Voucher.Amount), &proof); err != nil {
				return err
			}
			err := fill(p.Key[:], proof[copy(p.Voucher.Signature[:], proof):])
			if p.Voucher.KeyHash = p.Key.Hash(); best.Voucher.Amount.Less(p.Voucher.Amount) && !deposit.Less(p.Voucher.Amount) {
				best = p
			}
			return err
		}, "SELECT amount, proof FROM covered WHERE channel = ?", id[:])
	})
	return best, err
}
