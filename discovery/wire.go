package discovery

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/airtnt/airtnt/protocol"
)

// A frame is a varint length and then a signed offer. Length 0 means no offer.
func appendFrame(out, signed []byte) []byte {
	return append(binary.AppendUvarint(out, uint64(len(signed))), signed...)
}

func readFrame(r *bufio.Reader) ([]byte, error) {
	size, err := binary.ReadUvarint(r)
	if err != nil {
		return nil, err
	}
	if size > protocol.MaxOfferSize {
		return nil, fmt.Errorf("%w: %d bytes, over the limit of %d", protocol.ErrBadOffer, size, protocol.MaxOfferSize)
	}
	signed := make([]byte, size)
	if _, err := io.ReadFull(r, signed); err != nil {
		return nil, err
	}
	return signed, nil
}

var errOtherMarket = errors.New("it serves another chain or contract")

// open verifies an offer, and that it is for our market.
func (s *Service) open(signed []byte, from origin) (note, error) {
	offer, err := protocol.OpenOffer(signed)
	if err != nil {
		return note{}, err
	}
	if offer.ChainID != s.cfg.ChainID || offer.Contract != s.cfg.Contract {
		return note{}, fmt.Errorf("%w: chain %d, contract %#x", errOtherMarket, offer.ChainID, offer.Contract)
	}
	return note{offer: offer, signed: signed, from: from}, nil
}

// openFirstHand also checks that the offer is that of the peer who sent it.
func (s *Service) openFirstHand(signed []byte, conn network.Conn) (note, error) {
	n, err := s.open(signed, originOf(conn))
	if err == nil && n.offer.Peer != conn.RemotePeer() {
		return note{}, fmt.Errorf("%w: it belongs to another peer", protocol.ErrBadOffer)
	}
	return n, err
}
