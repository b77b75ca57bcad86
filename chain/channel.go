// Package chain is the money side of Airtnt: payment channels in one contract,
// the vouchers that draw on them, and the rules by which a payer signs a
// voucher and a payee gives up a key for it.
//
// A [Domain] signs and checks vouchers with no I/O. [Dial] returns a [Client],
// which reads the chain through JSON-RPC, and a [Sender] writes to it.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package chain

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
)

// MaxDeposit is the most that one channel can hold: 2⁹⁶ − 1 wei, about 79
// billion ether.
var MaxDeposit = WeiFromBytes(common.MaxHash[:96/8])

// ChannelID names a channel in the contract. It is never usable twice.
type ChannelID [32]byte

// String returns the id in hexadecimal, with a leading 0x.
func (id ChannelID) String() string { return "0x" + hex.EncodeToString(id[:]) }

// Channel is what a channel's id is derived from. The contract stores none of
// it, so each call repeats it.
type Channel struct {
	Payer, Payee common.Address
	Salt         [32]byte
}

// NewChannel returns a channel with a random salt. It is not yet on the chain.
func NewChannel(payer, payee common.Address) Channel {
	c := Channel{Payer: payer, Payee: payee}
	rand.Read(c.Salt[:])
	return c
}

// ID returns the id that the contract derives for c.
func (c Channel) ID() ChannelID {
	return ChannelID(hashWords(addressWord(c.Payer), addressWord(c.Payee), c.Salt))
}

// Status is the stage of a channel's life. It only moves forward.
type Status uint8

// The stages, numbered as the contract numbers them.
const (
	Absent Status = iota // never opened
	Open                 // pays claims, also after its expiry
	Closed               // closed, released or refunded
)

// String returns "absent", "open" or "closed".
func (s Status) String() string {
	switch s {
	case Absent:
		return "absent"
	case Open:
		return "open"
	case Closed:
		return "closed"
	}
	return fmt.Sprintf("status %d", uint8(s))
}

// Funding is the contract's record of a channel. Closing changes no figure
// but Claimed, so a payer can right its books from this alone.
type Funding struct {
	Status  Status
	Deposit Wei       // all that the payer has put in
	Claimed Wei       // all that the payee has been paid
	Expiry  time.Time // from this chain time on, the payer can have a refund
}

// Key is the secret k that opens a round. A claim publishes it.
type Key [32]byte

// Hash returns SHA-256(k), by which receipts and vouchers name the key.
func (k Key) Hash() [32]byte { return sha256.Sum256(k[:]) }

// hashWords is Solidity's keccak256(abi.encode(...)) for values of one word.
func hashWords(words ...[32]byte) [32]byte {
	encoded := make([]byte, 0, 32*len(words))
	for _, w := range words {
		encoded = append(encoded, w[:]...)
	}
	return crypto.Keccak256Hash(encoded)
}

func addressWord(a common.Address) [32]byte { return common.BytesToHash(a[:]) }
