package store

import (
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
)

const selectIncoming = "SELECT payer, payee, salt, status, deposit, claimed, expiry, amount, proof, closing, kept, left_ms"

func scanIncoming(rows *sql.Rows) (in market.Incoming, err error) {
	var (
		payer, payee, salt, proof, unpaid []byte
		expiry, left                      int64
		last                              = &in.Last.Voucher
	)
	if err := rows.Scan(&payer, &payee, &salt, &in.Funding.Status, (*amount)(&in.Funding.Deposit), (*amount)(&in.Funding.Claimed),
		&expiry, (*amount)(&last.Amount), &proof, &in.Closing, &in.Kept, &left, &unpaid); err != nil {
		return in, err
	}
	in.Funding.Expiry, in.Left = time.Unix(expiry, 0), time.UnixMilli(left)
	err = errors.Join(fill(in.Channel.Payer[:], payer), fill(in.Channel.Payee[:], payee), fill(in.Channel.Salt[:], salt))
	if err == nil && len(proof) > 0 {
		err = fill(in.Last.Key[:], proof[copy(last.Signature[:], proof):])
		last.Channel, last.KeyHash = in.Channel.ID(), in.Last.Key.Hash()
	}
	if err == nil {
		in.Unpaid, err = decodeUnpaid(unpaid)
	}
	return in, err
}

func listIncoming(t tx, query string, args ...any) (channels []market.Incoming, err error) {
	err = t.each(func(rows *sql.Rows) error {
		in, err := scanIncoming(rows)
		channels = append(channels, in)
		return err
	}, selectIncoming+query, args...)
	return channels, err
}

func (b *Book) incoming(query string, args ...any) (channels []market.Incoming, err error) {
	err = b.read(func(t tx) error {
		channels, err = listIncoming(t, query, args...)
		return err
	})
	return channels, err
}

// Incoming implements [market.PayeeBook].
func (b *Book) Incoming(id chain.ChannelID) (market.Incoming, bool, error) {
	channels, err := b.incoming(", unpaid FROM incoming WHERE id = ?", id[:])
	if err != nil || len(channels) == 0 {
		return market.Incoming{}, false, err
	}
	return channels[0], true, nil
}

// Uncollected implements [market.PayeeBook].
func (b *Book) Uncollected() ([]market.Incoming, error) {
	return b.incoming(", NULL FROM incoming WHERE network = ? AND status = ? ORDER BY expiry", b.network, chain.Open)
}

// AllIncoming lists, without their debts, the channels earned through, oldest first.
func (b *Book) AllIncoming() ([]market.Incoming, error) {
	return b.incoming(", NULL FROM incoming WHERE network = ? ORDER BY rowid", b.network)
}

// Observe implements [market.PayeeBook].
func (b *Book) Observe(channel chain.Channel, f chain.Funding) error {
	id := channel.ID()
	return b.write(func(t tx) error {
		if err := keepCovered(t, id, f); err != nil {
			return err
		}
		err := t.exec(`INSERT INTO incoming (id, network, payer, payee, salt, status, deposit, claimed, expiry, left_ms)
			VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)
			ON CONFLICT DO UPDATE SET status = ?6, deposit = ?7, claimed = ?8, expiry = ?9, unpaid = iif(?6 = ?11, NULL, unpaid)
			WHERE (status, deposit, claimed, expiry) != (?6, ?7, ?8, ?9)`,
			id[:], b.network, channel.Payer[:], channel.Payee[:], channel.Salt[:],
			f.Status, amount(f.Deposit), amount(f.Claimed), f.Expiry.Unix(), time.Now().UnixMilli(), chain.Closed)
		if err != nil || f.Status != chain.Closed {
			return err
		}
		return b.pruneIncoming(t)
	})
}

// SavePayment implements [market.PayeeBook].
func (b *Book) SavePayment(p chain.Payment) error {
	return b.write(func(t tx) error {
		changed, err := t.change("UPDATE incoming SET amount = ?, proof = ? WHERE id = ? AND NOT closing",
			amount(p.Voucher.Amount), slices.Concat(p.Voucher.Signature[:], p.Key[:]), p.Voucher.Channel[:])
		if err == nil && changed == 0 {
			return market.ErrClosing
		}
		return err
	})
}

// Leave implements [market.PayeeBook].
func (b *Book) Leave(id chain.ChannelID, kept bool, unpaid []market.Unpaid) error {
	return b.write(func(t tx) error {
		return t.exec("UPDATE incoming SET kept = ?, left_ms = ?, unpaid = ? WHERE id = ? AND NOT closing",
			kept, time.Now().UnixMilli(), encodeUnpaid(unpaid), id[:])
	})
}

// BeginClose implements [market.PayeeBook].
func (b *Book) BeginClose(id chain.ChannelID) (last chain.Payment, err error) {
	err = b.write(func(t tx) error {
		if err := t.exec("UPDATE incoming SET closing = 1, unpaid = NULL WHERE id = ? AND NOT closing", id[:]); err != nil {
			return err
		}
		channels, err := listIncoming(t, ", NULL FROM incoming WHERE id = ?", id[:])
		if len(channels) == 0 {
			return errors.Join(fmt.Errorf("channel %s is not in the store", id), err)
		}
		last = channels[0].Last
		return err
	})
	return last, err
}

// Earnings returns what has been claimed in all, and what can still be.
func (b *Book) Earnings() (claimed, unclaimed chain.Wei, err error) {
	err = b.read(func(t tx) error {
		if claimed, err = b.prunedEarnings(t); err != nil {
			return err
		}
		channels, err := listIncoming(t, ", NULL FROM incoming WHERE network = ?", b.network)
		for _, in := range channels {
			if claimed = claimed.Add(in.Funding.Claimed); in.Funding.Status == chain.Open {
				unclaimed = unclaimed.Add(in.Last.Voucher.Amount.Sub(in.Funding.Claimed))
			}
		}
		return err
	})
	return claimed, unclaimed, err
}
