package store

import (
	"database/sql/driver"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market"
)

var errDamaged = errors.New("a record in the store is damaged")

// amount is how a column holds wei.
type amount chain.Wei

func (a amount) Value() (driver.Value, error) {
	text, err := chain.Wei(a).MarshalText()
	return string(text), err
}

func (a *amount) Scan(column any) error {
	text, ok := column.(string)
	if !ok {
		return errDamaged
	}
	return (*chain.Wei)(a).UnmarshalText([]byte(text))
}

// A roundHeader precedes each ciphertext in a list of rounds.
type roundHeader struct {
	Number, Done uint64
	Final        bool
	KeyHash      [32]byte
	Signature    [64]byte
	Size         uint32
}

// A debtHeader precedes each round in a list of unpaid ones.
type debtHeader struct {
	Session, Price, Key [32]byte
}

func appendRound(b []byte, r enclave.Round) []byte {
	b = binary.BigEndian.AppendUint64(b, r.Number)
	b = binary.BigEndian.AppendUint64(b, r.Done)
	b = append(b, 0)
	if r.Final {
		b[len(b)-1] = 1
	}
	b = append(append(b, r.KeyHash[:]...), r.Signature[:]...)
	return append(binary.BigEndian.AppendUint32(b, uint32(len(r.Ciphertext))), r.Ciphertext...)
}

func cutRound(b []byte) (enclave.Round, []byte, error) {
	var h roundHeader
	n, err := binary.Decode(b, binary.BigEndian, &h)
	if err != nil || uint64(h.Size) > uint64(len(b)-n) {
		return enclave.Round{}, nil, fmt.Errorf("%w: a round is cut short", errDamaged)
	}
	end := n + int(h.Size)
	return enclave.Round{
		Number: h.Number, Done: h.Done, Final: h.Final, KeyHash: h.KeyHash, Signature: h.Signature, Ciphertext: b[n:end:end],
	}, b[end:], nil
}

func encodeRounds(rounds []enclave.Round) (b []byte) {
	for _, round := range rounds {
		b = appendRound(b, round)
	}
	return b
}

func decodeRounds(b []byte) (rounds []enclave.Round, err error) {
	for len(b) > 0 {
		var round enclave.Round
		if round, b, err = cutRound(b); err != nil {
			return nil, err
		}
		rounds = append(rounds, round)
	}
	return rounds, nil
}

func encodeUnpaid(unpaid []market.Unpaid) (b []byte) {
	for _, u := range unpaid {
		b = append(b, u.Debt.Session[:]...)
		b = append(b, u.Debt.Price.Big().FillBytes(make([]byte, 32))...)
		b = appendRound(append(b, u.Debt.Key[:]...), u.Round)
	}
	return b
}

func decodeUnpaid(b []byte) (unpaid []market.Unpaid, err error) {
	for len(b) > 0 {
		var h debtHeader
		n, err := binary.Decode(b, binary.BigEndian, &h)
		if err != nil {
			return nil, fmt.Errorf("%w: a debt is cut short", errDamaged)
		}
		u := market.Unpaid{Debt: chain.Debt{Session: h.Session, Price: chain.WeiFromBytes(h.Price[:]), Key: h.Key}}
		if u.Round, b, err = cutRound(b[n:]); err != nil {
			return nil, err
		}
		unpaid = append(unpaid, u)
	}
	return unpaid, nil
}

// fill copies a column into the array behind to, which it must fit exactly.
func fill(to, from []byte) error {
	if len(to) != len(from) {
		return fmt.Errorf("%w: %d bytes where %d belong", errDamaged, len(from), len(to))
	}
	copy(to, from)
	return nil
}
