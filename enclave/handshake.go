package enclave

import (
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/enclave/program"
)

// A Greeting is an enclave's answer to a handshake.
type Greeting struct {
	Key       [32]byte // X25519, fresh for this session
	Signature [64]byte // over both X25519 keys and the program
}

// A Handshake is the requester's half of a key exchange. It serves one session.
type Handshake struct {
	key *ecdh.PrivateKey
}

// NewHandshake draws a fresh key.
func NewHandshake() (*Handshake, error) {
	key, err := ecdh.X25519().GenerateKey(rand.Reader)
	if err != nil {
		return nil, fmt.Errorf("make a session key: %w", err)
	}
	return &Handshake{key}, nil
}

// PublicKey returns the key for the host to give to [Process.Begin].
func (h *Handshake) PublicKey() [32]byte { return [32]byte(h.key.PublicKey().Bytes()) }

// Finish checks the greeting and returns the session. The caller must have
// checked that a quote which it trusts binds [ReportData] of enclaveKey.
func (h *Handshake) Finish(enclaveKey [32]byte, id program.ID, g Greeting) (Session, error) {
	signed := transcript(enclaveKey, h.PublicKey(), g.Key, id)
	if !ed25519.Verify(enclaveKey[:], signed, g.Signature[:]) {
		return Session{}, ErrGreeting
	}
	s, err := h.agree(g.Key, enclaveKey, signed)
	if err != nil {
		return Session{}, fmt.Errorf("%w: %w", ErrGreeting, err)
	}
	s.command = isCommand(id.Kind)
	return s, nil
}

// greet is the enclave's half, in which h holds the enclave's fresh key.
func (h *Handshake) greet(signer ed25519.PrivateKey, requesterKey [32]byte, id program.ID) (Session, Greeting, error) {
	enclaveKey := publicKey(signer)
	signed := transcript(enclaveKey, requesterKey, h.PublicKey(), id)
	s, err := h.agree(requesterKey, enclaveKey, signed)
	if err != nil {
		return Session{}, Greeting{}, fmt.Errorf("the requester's key is unusable: %w", err)
	}
	s.command = isCommand(id.Kind)
	return s, Greeting{h.PublicKey(), [64]byte(ed25519.Sign(signer, signed))}, nil
}

func (h *Handshake) agree(peerKey, enclaveKey [32]byte, transcript []byte) (Session, error) {
	peer, err := ecdh.X25519().NewPublicKey(peerKey[:])
	if err != nil {
		return Session{}, err
	}
	shared, err := h.key.ECDH(peer)
	if err != nil {
		return Session{}, err
	}
	defer clear(shared)
	id := sha256.Sum256(transcript)
	return Session{id: id, enclaveKey: enclaveKey, secret: mac(id, shared), chain: id, next: 1}, nil
}

func transcript(enclaveKey, requesterKey, greetingKey [32]byte, id program.ID) []byte {
	return slices.Concat([]byte(labelGreeting), enclaveKey[:], requesterKey[:], greetingKey[:], id.Module[:], []byte(id.Kind))
}

func publicKey(signer ed25519.PrivateKey) [32]byte { return [32]byte(signer[ed25519.SeedSize:]) }
