package protocol

import (
	"errors"
	"fmt"
	"math/big"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
	"google.golang.org/protobuf/proto"

	"github.com/airtnt/airtnt/protocol/internal/pb"
)

// offerDomain keeps an offer's signature apart from all else that a peer's key signs.
const offerDomain = "airtnt offer v1\n"

// Sign returns the offer's wire form. The key must be that of o.Peer, and of a
// kind that a peer id embeds, such as Ed25519.
func (o Offer) Sign(key crypto.PrivKey) ([]byte, error) {
	if err := o.check(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrBadOffer, err)
	}
	if public, err := o.Peer.ExtractPublicKey(); err != nil || key == nil || !public.Equals(key.GetPublic()) {
		return nil, fmt.Errorf("%w: its peer id does not embed the signing key", ErrBadOffer)
	}
	body, err := proto.Marshal(o.message())
	if err != nil {
		return nil, fmt.Errorf("encode offer: %w", err)
	}
	signature, err := key.Sign(append([]byte(offerDomain), body...))
	if err != nil {
		return nil, fmt.Errorf("sign offer: %w", err)
	}
	signed := &pb.SignedOffer{Offer: body, Signature: signature}
	if size := proto.Size(signed); size > MaxOfferSize {
		return nil, fmt.Errorf("%w: %d bytes, over the limit of %d", ErrBadOffer, size, MaxOfferSize)
	}
	return proto.Marshal(signed)
}

// OpenOffer checks the limits and the signature of an offer's wire form. It
// reads no clock: whether an offer is fresh depends on how it arrived.
func OpenOffer(data []byte) (Offer, error) {
	o, err := openOffer(data)
	if err != nil {
		return Offer{}, fmt.Errorf("%w: %w", ErrBadOffer, err)
	}
	return o, nil
}

func openOffer(data []byte) (Offer, error) {
	if len(data) > MaxOfferSize {
		return Offer{}, fmt.Errorf("over the limit of %d bytes", MaxOfferSize)
	}
	var signed pb.SignedOffer
	if err := proto.Unmarshal(data, &signed); err != nil {
		return Offer{}, err
	}
	var m pb.Offer
	if err := proto.Unmarshal(signed.Offer, &m); err != nil {
		return Offer{}, err
	}
	o, err := offerFrom(&m)
	if err != nil {
		return Offer{}, err
	}
	public, err := o.Peer.ExtractPublicKey()
	if err != nil {
		return Offer{}, fmt.Errorf("peer id: %w", err)
	}
	if ok, err := public.Verify(append([]byte(offerDomain), signed.Offer...), signed.Signature); err != nil || !ok {
		return Offer{}, fmt.Errorf("not signed by %s", o.Peer)
	}
	return o, nil
}

func (o Offer) message() *pb.Offer {
	m := &pb.Offer{
		Peer: []byte(o.Peer), Sequence: o.Sequence, Expires: o.Expires.Unix(),
		ChainId: o.ChainID, Contract: o.Contract[:], Payout: o.Payout[:],
		Programs: o.Programs, Slots: o.Slots, FreeSlots: o.FreeSlots,
		MaxWindow: o.MaxWindow, MaxState: o.MaxState, MaxMemory: o.MaxMemory, RoundTimeout: int64(o.RoundTimeout),
		Early: o.Early, Timed: o.Timed, Attestation: o.Attestation, Name: o.Name, Fee: amountBytes(o.Fee),
	}
	if o.Rate != nil {
		m.Rate = o.Rate.Bytes()
	}
	if o.Price != nil {
		m.Price = o.Price.Bytes()
	}
	for _, addr := range o.Addrs {
		m.Addrs = append(m.Addrs, addr.Bytes())
	}
	return m
}

func offerFrom(m *pb.Offer) (Offer, error) {
	id, err := peer.IDFromBytes(m.Peer)
	if err != nil {
		return Offer{}, fmt.Errorf("peer id: %w", err)
	}
	if len(m.Contract) != 20 || len(m.Payout) != 20 {
		return Offer{}, errors.New("contract and payout must have 20 bytes")
	}
	o := Offer{
		Peer: id, Sequence: m.Sequence, Expires: time.Unix(m.Expires, 0),
		ChainID: m.ChainId, Contract: [20]byte(m.Contract), Payout: [20]byte(m.Payout),
		Programs: m.Programs, Rate: new(big.Int).SetBytes(m.Rate), Price: new(big.Int).SetBytes(m.Price),
		Slots: m.Slots, FreeSlots: m.FreeSlots,
		MaxWindow: m.MaxWindow, MaxState: m.MaxState, MaxMemory: m.MaxMemory, RoundTimeout: time.Duration(m.RoundTimeout),
		Early: m.Early, Timed: m.Timed, Attestation: m.Attestation, Name: m.Name,
	}
	if len(m.Fee) > 0 {
		o.Fee = new(big.Int).SetBytes(m.Fee)
	}
	for _, raw := range m.Addrs {
		// An address that we cannot read may be of a newer transport.
		if addr, err := multiaddr.NewMultiaddrBytes(raw); err == nil {
			o.Addrs = append(o.Addrs, addr)
		}
	}
	return o, o.check()
}
