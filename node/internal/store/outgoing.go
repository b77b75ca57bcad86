package store

import (
	"database/sql"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
)

// outgoingRecord is the stored form of a [market.Outgoing], less its rounds.
type outgoingRecord struct {
	Payer    common.Address `json:"payer"`
	Payee    common.Address `json:"payee"`
	Salt     common.Hash    `json:"salt"`
	Executor []byte         `json:"executor"`
	Block    uint64         `json:"block"`
	Status   uint8          `json:"status"`
	Deposit  chain.Wei      `json:"deposit"`
	Claimed  chain.Wei      `json:"claimed"`
	Expiry   int64          `json:"expiry"`
	Closing  bool           `json:"closing,omitempty"`
	Opened   chain.Wei      `json:"opened"`
	Unopened *voucherRecord `json:"unopened,omitempty"`
	Base     chain.Wei      `json:"base"`
	Audit    auditRecord    `json:"audit,omitzero"`
	Session  *sessionRecord `json:"session,omitempty"`
}

type auditRecord struct {
	Offered  chain.Wei `json:"offered"`
	Floor    chain.Wei `json:"floor"`
	Price    chain.Wei `json:"price"`
	Fee      chain.Wei `json:"fee"`
	Window   uint32    `json:"window"`
	Round    uint64    `json:"round"`
	Timed    bool      `json:"timed,omitempty"`
	Assigned time.Time `json:"assigned,omitzero"`
	Earned   chain.Wei `json:"earned,omitzero"`
	Premium  chain.Wei `json:"premium"`
	Work     chain.Wei `json:"work"`
	Last     chain.Wei `json:"last"`
	Credit   chain.Wei `json:"credit"`
}

type voucherRecord struct {
	Amount    chain.Wei   `json:"amount"`
	KeyHash   common.Hash `json:"key_hash"`
	Signature []byte      `json:"signature"`
}

type sessionRecord struct {
	Keys     []byte       `json:"keys"`
	Paid     uint64       `json:"paid"`
	Terms    common.Hash  `json:"terms"`
	Rate     chain.Wei    `json:"rate"`
	Position uint64       `json:"position"`
	Key      *common.Hash `json:"key,omitempty"`
}

func encodeOutgoing(ch *market.Outgoing) ([]byte, error) {
	r := outgoingRecord{
		Payer: ch.Channel.Payer, Payee: ch.Channel.Payee, Salt: ch.Channel.Salt, Executor: []byte(ch.Executor), Block: ch.Block,
		Status: uint8(ch.Funding.Status), Deposit: ch.Funding.Deposit, Claimed: ch.Funding.Claimed, Expiry: ch.Funding.Expiry.Unix(),
		Closing: ch.Closing, Opened: ch.Payer.Opened, Base: ch.Base, Audit: auditRecord(ch.Audit),
	}
	if v := ch.Payer.Unopened; v != nil {
		r.Unopened = &voucherRecord{Amount: v.Amount, KeyHash: v.KeyHash, Signature: v.Signature[:]}
	}
	if ch.InSession {
		keys, err := ch.Keys.MarshalBinary()
		if err != nil {
			return nil, err
		}
		r.Session = &sessionRecord{
			Keys: keys, Paid: ch.Payer.Paid, Terms: ch.Terms, Rate: ch.Rate, Position: ch.Position, Key: (*common.Hash)(ch.Key),
		}
	}
	return json.Marshal(r)
}

func decodeOutgoing(job string, record, rounds []byte) (ch market.Outgoing, err error) {
	var r outgoingRecord
	if err := json.Unmarshal(record, &r); err != nil {
		return ch, fmt.Errorf("%w: %w", errDamaged, err)
	}
	ch = market.Outgoing{
		Channel: chain.Channel{Payer: r.Payer, Payee: r.Payee, Salt: r.Salt}, Executor: peer.ID(r.Executor), Block: r.Block,
		Funding: chain.Funding{Status: chain.Status(r.Status), Deposit: r.Deposit, Claimed: r.Claimed, Expiry: time.Unix(r.Expiry, 0)},
		Closing: r.Closing, Job: job, Base: r.Base,
	}
	a := &ch.Audit
	a.Offered, a.Floor, a.Price, a.Window, a.Round = r.Audit.Offered, r.Audit.Floor, r.Audit.Price, r.Audit.Window, r.Audit.Round
	a.Fee, a.Premium, a.Work, a.Last, a.Credit = r.Audit.Fee, r.Audit.Premium, r.Audit.Work, r.Audit.Last, r.Audit.Credit
	a.Timed, a.Assigned, a.Earned = r.Audit.Timed, r.Audit.Assigned, r.Audit.Earned
	ch.Payer = chain.Payer{Channel: ch.Channel.ID(), Opened: r.Opened}
	if v := r.Unopened; v != nil {
		ch.Payer.Unopened = &chain.Voucher{Channel: ch.Payer.Channel, Amount: v.Amount, KeyHash: v.KeyHash}
		if err := fill(ch.Payer.Unopened.Signature[:], v.Signature); err != nil {
			return ch, err
		}
	}
	if s := r.Session; s != nil {
		if err := ch.Keys.UnmarshalBinary(s.Keys); err != nil {
			return ch, fmt.Errorf("%w: %w", errDamaged, err)
		}
		ch.InSession, ch.Terms, ch.Rate, ch.Position, ch.Key = true, s.Terms, s.Rate, s.Position, (*chain.Key)(s.Key)
		ch.Payer.Session, ch.Payer.Paid = ch.Keys.ID(), s.Paid
		ch.Rounds, err = decodeRounds(rounds)
	}
	return ch, err
}

// Write implements [market.PayerBook].
func (b *Book) Write(entry market.Entry) error {
	return b.write(func(t tx) error {
		for _, ch := range entry.Channels {
			if err := b.writeOutgoing(t, ch); err != nil {
				return err
			}
		}
		if entry.Job == nil {
			return nil
		}
		return writeProgress(t, entry)
	})
}

func (b *Book) writeOutgoing(t tx, ch market.Outgoing) error {
	settled := ch.Funding.Status == chain.Closed
	if settled && (ch.Key != nil || ch.Payer.Unopened != nil) {
		// Its last rounds, whose key is held or on the chain, are worth keeping only for a job that can resume.
		if err := t.row("SELECT NOT EXISTS (SELECT 1 FROM jobs WHERE id = ? AND NOT ended)", ch.Job).Scan(&settled); err != nil {
			return t.explain(err)
		}
	}
	if settled {
		ch.InSession, ch.Rounds = false, nil
	}
	record, err := encodeOutgoing(&ch)
	if err != nil {
		return err
	}
	id := ch.Payer.Channel[:]
	if err := t.exec(`INSERT INTO outgoing VALUES (?1, ?2, ?3, ?4, ?5, ?6)
		ON CONFLICT DO UPDATE SET job = ?3, settled = ?4, record = ?5, rounds = ?6`,
		id, b.network, ch.Job, settled, string(record), encodeRounds(ch.Rounds)); err != nil {
		return err
	}
	err = t.exec("REPLACE INTO spending VALUES (?, ?, ?, ?)", ch.Job, id, amount(ch.Base), amount(ch.Payer.Signed()))
	if err == nil && ch.Payer.Opened.IsZero() && ch.Payer.Unopened != nil {
		err = t.exec("REPLACE INTO fees VALUES (?, ?, ?)", ch.Job, id, amount(ch.Audit.Fee))
	}
	if err != nil || ch.Funding.Status != chain.Closed {
		return err
	}
	// What the executor never claimed has come back. Decimal text orders by length first.
	return t.exec("UPDATE spending SET signed = ?1 WHERE channel = ?2 AND (length(signed), signed) > (length(?1), ?1)", amount(ch.Funding.Claimed), id)
}

// Outgoing implements [market.PayerBook].
func (b *Book) Outgoing(id chain.ChannelID) (market.Outgoing, error) {
	channels, err := b.outgoing("SELECT job, record, rounds FROM outgoing WHERE id = ?", id[:])
	if len(channels) == 0 {
		return market.Outgoing{}, errors.Join(fmt.Errorf("channel %s is not in the store", id), err)
	}
	return channels[0], err
}

// Unsettled implements [market.PayerBook].
func (b *Book) Unsettled() ([]market.Outgoing, error) {
	return b.outgoing("SELECT job, record, NULL FROM outgoing WHERE network = ? AND NOT settled ORDER BY rowid", b.network)
}

// AllOutgoing lists, without their rounds, the channels paid through, oldest first.
func (b *Book) AllOutgoing() ([]market.Outgoing, error) {
	return b.outgoing("SELECT job, record, NULL FROM outgoing WHERE network = ? ORDER BY rowid", b.network)
}

func (b *Book) outgoing(query string, args ...any) (channels []market.Outgoing, err error) {
	err = b.read(func(t tx) error {
		return t.each(func(rows *sql.Rows) error {
			var (
				job            string
				record, rounds []byte
			)
			if err := rows.Scan(&job, &record, &rounds); err != nil {
				return err
			}
			ch, err := decodeOutgoing(job, record, rounds)
			channels = append(channels, ch)
			return err
		}, query, args...)
	})
	return channels, err
}

// Spent implements [market.PayerBook].
func (s *Store) Spent(job string) (chain.Wei, error) { return s.spent(job, "") }

// SpentWith returns the part of [Store.Spent] that went to one executor.
func (s *Store) SpentWith(job string, executor peer.ID) (chain.Wei, error) {
	return s.spent(job, base64.StdEncoding.EncodeToString([]byte(executor)))
}

func (s *Store) spent(job, executor string) (total chain.Wei, err error) {
	err = s.read(func(t tx) error {
		return t.each(func(rows *sql.Rows) error {
			var base, signed chain.Wei
			err := rows.Scan((*amount)(&base), (*amount)(&signed))
			total = total.Add(signed.Sub(base))
			return err
		}, `SELECT base, signed FROM spending WHERE job = ?1
			AND (?2 = '' OR ?2 = (SELECT record ->> 'executor' FROM outgoing WHERE id = channel))`, job, executor)
	})
	return total, err
}

// Fees returns the part of [Store.Spent] that was channel fees.
func (s *Store) Fees(job string) (total chain.Wei, err error) {
	err = s.read(func(t tx) error {
		return t.each(func(rows *sql.Rows) error {
			var fee, signed chain.Wei
			err := rows.Scan((*amount)(&fee), (*amount)(&signed))
			total = total.Add(fee.Min(signed))
			return err
		}, "SELECT fee, signed FROM fees JOIN spending USING (job, channel) WHERE job = ? AND base = '0'", job)
	})
	return total, err
}
