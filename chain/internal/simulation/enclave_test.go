package simulation

import (
	"encoding/binary"
	"slices"

	"github.com/airtnt/airtnt/chain"
)

// A round stands for a receipt and its ciphertext. Nobody can forge one, so a
// cheat can only withhold, repeat and misplace real ones.
type round struct {
	chain.Bill
	session   *session
	key       chain.Key
	forgotten bool // by a payee that crashed
}

// opens reports whether r's key decrypts other.
func (r *round) opens(other *round) bool {
	return r != nil && r.session == other.session && r.Number >= other.Number
}

type session struct {
	id      [32]byte
	started bool
	rounds  []*round
	sold    int // how many of them the honest payee's stored keys open
}

type enclave struct {
	sessions []*session
	rounds   []*round // of all sessions
}

func (e *enclave) newSession() *session {
	s := new(session)
	e.sessions = append(e.sessions, s)
	binary.BigEndian.PutUint32(s.id[:], uint32(len(e.sessions)))
	return s
}

// compute runs the session's next round. Its key is its place in e.rounds:
// the parties are models, and do not guess.
func (e *enclave) compute(s *session, price chain.Wei) *round {
	r := &round{session: s}
	s.rounds, e.rounds = append(s.rounds, r), append(e.rounds, r)
	binary.BigEndian.PutUint32(r.key[:], uint32(len(e.rounds)))
	r.Bill = chain.Bill{Session: s.id, Number: uint64(len(s.rounds)), Price: price, KeyHash: r.key.Hash()}
	return r
}

// roundOf returns the round whose key this is, or nil.
func (e *enclave) roundOf(key chain.Key) *round {
	n := binary.BigEndian.Uint32(key[:])
	if n == 0 || n > uint32(len(e.rounds)) || e.rounds[n-1].key != key {
		return nil
	}
	return e.rounds[n-1]
}

// named returns the round whose key the voucher asks for, or nil.
func (e *enclave) named(v *chain.Voucher) *round {
	for _, r := range slices.Backward(e.rounds) {
		if r.KeyHash == v.KeyHash {
			return r
		}
	}
	return nil
}

// results is what a payer has of the enclave's work.
type results struct {
	secret  *session  // the one session that it can decrypt
	applied uint64    // the last round of it whose diff is applied
	sealed  []*round  // verified, and not decrypted
	worth   chain.Wei // the price of all that it has read, each round once
	read    int
}

// with returns the results after a try of r's key. A diff is of use only on
// the state before it, so reading stops at a gap.
func (have results) with(r *round) results {
	for len(have.sealed) > 0 {
		next := have.sealed[0]
		if !r.opens(next) || next.session != have.secret || next.Number != have.applied+1 {
			break
		}
		have.applied, have.sealed = next.Number, have.sealed[1:]
		have.worth, have.read = have.worth.Add(next.Price), have.read+1
	}
	return have
}
