package enclave

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
)

// A Round is an encrypted result with the enclave's receipt for it. The rest
// of what the receipt binds is known to both sides, and does not travel.
type Round struct {
	Number     uint64
	Done       uint64   // cycles
	Final      bool     // the task's cycles are used up, or its program has ended, failed or paused an item
	KeyHash    [32]byte // SHA-256 of the key k that opens it
	Signature  [64]byte
	Ciphertext []byte
}

// Billed returns the cycles to pay for. A round is never free.
func (r Round) Billed() uint64 { return max(r.Done, 1) }

// Verify checks that r is the session's next round under the given terms, and
// only then advances the session past it.
func (s *Session) Verify(terms [32]byte, r Round) error {
	switch {
	case r.Number != s.next:
		return fmt.Errorf("%w: got %d, expected %d", ErrRoundNumber, r.Number, s.next)
	case s.left == 0:
		return ErrNoTask
	case r.Done > s.left:
		return fmt.Errorf("%w: %d done of %d left", ErrCycles, r.Done, s.left)
	case !r.Final && (r.Done == 0 || r.Done == s.left):
		return fmt.Errorf("%w: %d done of %d left, yet not final", ErrCycles, r.Done, s.left)
	case len(r.Ciphertext) > s.MaxCiphertext():
		return fmt.Errorf("a ciphertext of %d bytes is %w", len(r.Ciphertext), ErrTooLarge)
	}
	receipt := s.receipt(terms, r)
	if !ed25519.Verify(s.enclaveKey[:], receipt, r.Signature[:]) {
		return ErrReceipt
	}
	s.advance(receipt, r)
	return nil
}

// sign is the enclave's side of Verify.
func (s *Session) sign(signer ed25519.PrivateKey, terms [32]byte, r *Round) {
	receipt := s.receipt(terms, *r)
	r.Signature = [64]byte(ed25519.Sign(signer, receipt))
	s.advance(receipt, *r)
}

func (s *Session) receipt(terms [32]byte, r Round) []byte {
	sealed := sha256.Sum256(r.Ciphertext)
	return slices.Concat([]byte(labelReceipt), s.id[:], terms[:], s.chain[:], r.header(), sealed[:], r.KeyHash[:])
}

func (s *Session) advance(receipt []byte, r Round) {
	s.chain = sha256.Sum256(receipt)
	s.next++
	s.left -= r.Done
	if r.Final {
		s.left = 0
	}
}

const roundHeaderSize = 8 + 8 + 1

func (r Round) header() []byte {
	b := make([]byte, roundHeaderSize)
	binary.BigEndian.PutUint64(b, r.Number)
	binary.BigEndian.PutUint64(b[8:], r.Done)
	if r.Final {
		b[16] = 1
	}
	return b
}
