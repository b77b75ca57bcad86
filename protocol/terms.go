package protocol

import (
	"crypto/sha256"
	"encoding/binary"
	"math/big"

	"github.com/libp2p/go-libp2p/core/peer"
)

// Terms are what a requester signs with its channel key, and what every
// receipt binds.
type Terms struct {
	RequesterKey [32]byte // X25519
	SessionKey   [32]byte // the enclave's X25519 key
	ChainID      uint64
	Contract     [20]byte
	Channel      [32]byte
	Program      string
	Module       [32]byte
	Deal         Deal
}

// Hash returns the digest that stands for the terms.
func (t Terms) Hash() [32]byte {
	b := []byte("airtnt terms v1\n")
	if x := t.Deal.Extras; x != nil {
		b = appendAmount(appendAmount([]byte("airtnt terms v2\n"), x.Fee), x.Ceiling)
	}
	if t.Deal.Timed {
		b = append([]byte("airtnt timed\n"), b...)
	}
	b = append(b, t.RequesterKey[:]...)
	b = append(b, t.SessionKey[:]...)
	b = binary.BigEndian.AppendUint64(b, t.ChainID)
	b = append(b, t.Contract[:]...)
	b = append(b, t.Channel[:]...)
	b = append(b, t.Module[:]...)
	b = appendAmount(b, t.Deal.Rate)
	b = binary.BigEndian.AppendUint64(b, t.Deal.Cycles)
	b = binary.BigEndian.AppendUint64(b, t.Deal.Round)
	b = binary.BigEndian.AppendUint32(b, t.Deal.Window)
	return sha256.Sum256(append(b, t.Program...))
}

func appendAmount(b []byte, n *big.Int) []byte {
	digits := amountBytes(n)
	return append(append(b, make([]byte, maxAmount-len(digits))...), digits...)
}

// ResumeStatement returns what a [Resume] signs. It names both ends of the
// connection, so no other peer can use the signature.
func ResumeStatement(requester, executor peer.ID) [32]byte {
	b := append([]byte("airtnt resume v1\n"), byte(len(requester)))
	return sha256.Sum256(append(append(b, requester...), executor...))
}
