package store

import (
	"bytes"
	"database/sql"
	"errors"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
)

const keptHistory = 32 * 24 * time.Hour

// NoteEarned records all that has been earned by now, and drops old records.
func (b *Book) NoteEarned(now time.Time, total chain.Wei) error {
	return b.write(func(t tx) error {
		return errors.Join(
			t.exec("REPLACE INTO history VALUES (?, ?, ?)", b.network, now.Truncate(time.Minute).Unix(), amount(total)),
			// The newest of the old records stays, as the base of the first period.
			t.exec(`DELETE FROM history WHERE network = ?1 AND minute < (SELECT max(minute) FROM history WHERE network = ?1 AND minute < ?2)`,
				b.network, now.Add(-keptHistory).Unix()),
		)
	})
}

// EarnedDuring returns what was earned in each of n periods, of whole minutes, that follow from.
func (b *Book) EarnedDuring(from time.Time, period time.Duration, n int) (earned []chain.Wei, err error) {
	err = b.read(func(t tx) error {
		var before chain.Wei
		for i := range n + 1 {
			var total chain.Wei
			err := t.each(func(rows *sql.Rows) error { return rows.Scan((*amount)(&total)) },
				"SELECT earned FROM history WHERE network = ? AND minute < ? ORDER BY minute DESC LIMIT 1",
				b.network, from.Add(time.Duration(i)*period).Unix())
			if err != nil {
				return err
			}
			if i > 0 {
				earned = append(earned, total.Sub(before))
			}
			before = total
		}
		return nil
	})
	return earned, err
}

// LastServed returns the book in which an account last noted its earnings, or
// nil. That book is good for reading only: it has no journal.
func (s *Store) LastServed(account common.Address) (book *Book, err error) {
	err = s.read(func(t tx) error {
		return t.each(func(rows *sql.Rows) error {
			book = &Book{Store: s}
			return rows.Scan(&book.network)
		}, "SELECT network FROM history WHERE network LIKE ? ORDER BY minute DESC LIMIT 1", "%/"+account.String())
	})
	return book, err
}

// PaidOut returns the earnings that have been sent on to another address.
func (b *Book) PaidOut() (sent chain.Wei, err error) {
	err = b.read(func(t tx) error {
		sent, err = b.paidOut(t)
		return err
	})
	return sent, err
}

func (b *Book) paidOut(t tx) (sent chain.Wei, err error) {
	err = t.each(func(rows *sql.Rows) error { return rows.Scan((*amount)(&sent)) }, "SELECT sent FROM payouts WHERE network = ?", b.network)
	return sent, err
}

func (b *Book) changePaidOut(t tx, change func(chain.Wei) chain.Wei) error {
	sent, err := b.paidOut(t)
	if err != nil {
		return err
	}
	return t.exec("REPLACE INTO payouts VALUES (?, ?)", b.network, amount(change(sent)))
}

// A Payout is the [chain.Journal] for one transfer of earnings. The write that
// first changes the journal, which stores the signed transfer, also adds it to
// [Book.PaidOut]. No crash can therefore leave it sent and not counted, or
// counted and never to be sent.
type Payout struct {
	book    *Book
	amount  chain.Wei
	counted bool
}

// Payout returns the journal for a transfer. It serves one goroutine.
func (b *Book) Payout(amount chain.Wei) *Payout { return &Payout{book: b, amount: amount} }

// Transactions implements [chain.Journal].
func (p *Payout) Transactions(update func(pending []byte) ([]byte, error)) error {
	counting := false
	err := p.book.Transactions(func(pending []byte) ([]byte, error) {
		next, err := update(bytes.Clone(pending))
		if counting = err == nil && !p.counted && !bytes.Equal(next, pending); counting {
			// The book calls this function inside its write.
			t, b := tx{p.book.Store}, p.book
			err = errors.Join(b.changePaidOut(t, p.amount.Add), t.exec("REPLACE INTO last_payouts VALUES (?, ?, ?)", b.account, b.network, amount(p.amount)))
		}
		return next, err
	})
	p.counted = p.counted || counting && err == nil
	return err
}

// Charge implements [chain.Meter].
func (p *Payout) Charge(c chain.Charge) error { return p.book.Charge(c) }

// Reverted takes back the count of a transfer that the chain refused.
func (p *Payout) Reverted() error {
	if !p.counted {
		return nil
	}
	p.counted = false
	return p.book.write(func(t tx) error {
		return p.book.changePaidOut(t, func(sent chain.Wei) chain.Wei { return sent.Sub(p.amount) })
	})
}
