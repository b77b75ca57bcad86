package store

import (
	"database/sql"
	"errors"
	"strings"

	"github.com/airtnt/airtnt/chain"
)

// keptCharges is how many of an account's latest transactions can be charged
// again, after a crash or a reorganisation, and not count twice.
const keptCharges = 4096

// Charge implements [chain.Meter].
func (b *Book) Charge(c chain.Charge) error {
	return b.write(func(t tx) error {
		owner, err := b.ownerOf(t, c)
		if err != nil {
			return err
		}
		var (
			earlierOwner string
			earlier      chain.Wei
		)
		err = t.each(func(rows *sql.Rows) error { return rows.Scan(&earlierOwner, (*amount)(&earlier)) },
			"SELECT owner, burned FROM charges WHERE account = ? AND nonce = ?", b.account, c.Nonce)
		if err != nil {
			return err
		}
		return errors.Join(
			changeBurned(t, earlierOwner, func(total chain.Wei) chain.Wei { return total.Sub(earlier) }),
			changeBurned(t, owner, c.Burned.Add),
			t.exec("REPLACE INTO charges VALUES (?, ?, ?, ?)", b.account, c.Nonce, owner, amount(c.Burned)),
			t.exec("DELETE FROM charges WHERE account = ? AND nonce < ? - ?", b.account, c.Nonce, keptCharges),
		)
	})
}

// ownerOf returns the job, or the executor's network, that bears a charge, or
// "". It need not be this book's: contracts share the account's journal.
func (b *Book) ownerOf(t tx, c chain.Charge) (owner string, err error) {
	scan := func(rows *sql.Rows) error { return rows.Scan(&owner) }
	switch c.Purpose {
	case chain.AsPayer:
		err = t.each(scan, "SELECT job FROM outgoing WHERE id = ?", c.Channel[:])
	case chain.AsPayee:
		at := strings.LastIndex(b.account, "/")
		owner = b.account[:at] + "/" + c.To.String() + b.account[at:]
	case chain.Upkeep:
		owner = b.network
	default:
		err = t.each(scan, "SELECT network FROM last_payouts WHERE account = ? AND amount = ?", b.account, amount(c.Value))
	}
	return owner, err
}

func burned(t tx, owner string) (total chain.Wei, err error) {
	err = t.each(func(rows *sql.Rows) error { return rows.Scan((*amount)(&total)) }, "SELECT burned FROM gas WHERE owner = ?", owner)
	return total, err
}

func changeBurned(t tx, owner string, change func(chain.Wei) chain.Wei) error {
	total, err := burned(t, owner)
	if err != nil || owner == "" {
		return err
	}
	return t.exec("REPLACE INTO gas VALUES (?, ?)", owner, amount(change(total)))
}

func (s *Store) burnedBy(owner string) (total chain.Wei, err error) {
	err = s.read(func(t tx) error {
		total, err = burned(t, owner)
		return err
	})
	return total, err
}

// JobGas returns what the transactions of a job's channels have burned.
func (s *Store) JobGas(job string) (chain.Wei, error) { return s.burnedBy(job) }

// ExecutorGas returns what claims, payouts and the wallet's upkeep have burned.
func (b *Book) ExecutorGas() (chain.Wei, error) { return b.burnedBy(b.network) }
