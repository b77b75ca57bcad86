package store

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
)

// A Book is the part of a store that is about one account on one network. It
// is a [market.PayerBook], a [market.PayeeBook], a [chain.Journal] and a [chain.Meter].
type Book struct {
	*Store
	network string
	account string
}

// Book returns the book of an account. instance tells apart test chains that
// share a chain id, and is otherwise empty.
func (s *Store) Book(domain chain.Domain, instance string, account common.Address) *Book {
	ledger := fmt.Sprintf("%d:%s", domain.ChainID, instance)
	return &Book{
		Store:   s,
		network: fmt.Sprintf("%s/%s/%s", ledger, domain.Contract, account),
		account: fmt.Sprintf("%s/%s", ledger, account), // contracts share the account's nonces
	}
}

// Transactions implements [chain.Journal].
func (b *Book) Transactions(update func(pending []byte) ([]byte, error)) error {
	return b.write(func(t tx) error {
		var pending []byte
		err := t.row("SELECT pending FROM journals WHERE account = ?", b.account).Scan(&pending)
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return t.explain(err)
		}
		next, err := update(bytes.Clone(pending))
		if err != nil || bytes.Equal(next, pending) {
			return err
		}
		return t.exec("REPLACE INTO journals VALUES (?, ?)", b.account, next)
	})
}

// Probe implements [market.PayeeBook].
func (b *Book) Probe() error {
	return b.write(func(t tx) error { return t.exec("REPLACE INTO journals VALUES ('probe', randomblob(32768))") })
}

// LockChannel implements [market.PayerBook].
func (b *Book) LockChannel(id chain.ChannelID) (func(), error) {
	return b.Lock("channel-" + id.String())
}

// Suspects implements [market.PayerBook].
func (b *Book) Suspects() (map[peer.ID]market.Suspect, error) {
	suspects := map[peer.ID]market.Suspect{}
	return suspects, b.read(func(t tx) error {
		return t.each(func(rows *sql.Rows) error {
			var (
				id       []byte
				failures int
				until    int64
			)
			err := rows.Scan(&id, &failures, &until)
			suspects[peer.ID(id)] = market.Suspect{Failures: failures, Until: time.Unix(until, 0)}
			return err
		}, "SELECT peer, failures, until FROM suspects")
	})
}

// Judge implements [market.PayerBook].
func (b *Book) Judge(id peer.ID, suspect market.Suspect) error {
	return b.write(func(t tx) error {
		if suspect.Failures == 0 {
			return t.exec("DELETE FROM suspects WHERE peer = ?", []byte(id))
		}
		return t.exec("REPLACE INTO suspects VALUES (?, ?, ?)", []byte(id), suspect.Failures, suspect.Until.Unix())
	})
}

// HasOpenChannels reports whether any network has a channel whose money is not yet settled.
func (s *Store) HasOpenChannels(account common.Address) (open bool, err error) {
	err = s.read(func(t tx) error {
		return t.explain(t.row(`SELECT EXISTS (SELECT 1 FROM outgoing WHERE NOT settled AND record ->> 'status' != ?3 AND network LIKE ?1)
			OR EXISTS (SELECT 1 FROM incoming WHERE status != ?2 AND network LIKE ?1)`, "%/"+account.String(), chain.Closed, chain.Absent).Scan(&open))
	})
	return open, err
}
