package protocol

import (
	"errors"
	"fmt"
	"math/big"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
)

// Limits of an offer.
const (
	MaxOfferSize  = 4096 // bytes, signed
	MaxOfferAddrs = 16

	maxOfferPrograms = 32
	maxOfferText     = 64 // bytes of a name, a program or an attestation kind
	maxOfferBits     = 256
)

// ErrBadOffer marks an offer that is malformed, past a limit or wrongly signed.
var ErrBadOffer = errors.New("bad offer")

// An Offer says what an executor sells, and where. The signature shows only
// who said it: every field is the executor's own claim.
type Offer struct {
	Peer     peer.ID
	Addrs    []multiaddr.Multiaddr
	Sequence uint64    // a higher one replaces a lower one
	Expires  time.Time // to the second

	ChainID  uint64
	Contract [20]byte
	Payout   [20]byte

	Programs []string
	Rate     *big.Int // wei a cycle; never nil in an opened offer
	Price    *big.Int // wei an hour of enclave time; never nil in an opened offer
	Fee      *big.Int // wei for each new channel; nil for none. One that asks a fee takes a deal with [Extras]

	Slots        uint32
	FreeSlots    uint32
	MaxWindow    uint32
	MaxState     uint64 // bytes
	MaxMemory    uint64 // bytes that one job may use; zero does not say
	RoundTimeout time.Duration
	Early        bool // it takes a [Fund] for a channel that is mined and not yet deep
	Timed        bool // it takes a [Deal] that is timed

	Attestation string
	Name        string // optional label: printable, but otherwise the peer's text
}

// check holds on both sides, so that nobody signs what others would refuse.
func (o Offer) check() error {
	switch {
	case len(o.Addrs) > MaxOfferAddrs:
		return fmt.Errorf("%d addresses, over the limit of %d", len(o.Addrs), MaxOfferAddrs)
	case len(o.Programs) > maxOfferPrograms:
		return fmt.Errorf("%d programs, over the limit of %d", len(o.Programs), maxOfferPrograms)
	case o.FreeSlots > o.Slots:
		return fmt.Errorf("%d of %d slots are free", o.FreeSlots, o.Slots)
	case o.RoundTimeout < 0:
		return errors.New("the round timeout is negative")
	}
	for _, amount := range []*big.Int{o.Rate, o.Price, o.Fee} {
		if amount != nil && (amount.Sign() < 0 || amount.BitLen() > maxOfferBits) {
			return fmt.Errorf("rate, price and fee must be from 0 to 2^%d-1 wei", maxOfferBits)
		}
	}
	for _, program := range o.Programs {
		if err := checkOfferText("program", program); err != nil {
			return err
		}
	}
	if err := checkOfferText("attestation kind", o.Attestation); err != nil {
		return err
	}
	return checkOfferText("name", o.Name)
}

// checkOfferText keeps out line breaks, terminal escapes and direction marks.
func checkOfferText(what, text string) error {
	if len(text) > maxOfferText {
		return fmt.Errorf("the %s has %d bytes, over the limit of %d", what, len(text), maxOfferText)
	}
	if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return fmt.Errorf("the %s %q is not printable UTF-8", what, text)
	}
	return nil
}
