package discovery

import (
	"bufio"
	"context"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	libp2p "github.com/libp2p/go-libp2p/core/protocol"
)

// The list protocol is gossip's memory. Through it a newcomer or a client
// catches up, and an executor learns that its offer has been taken in.
func (s *Service) listProtocol() libp2p.ID { return libp2p.ID(s.prefix + "/list/1.0.0") }

// requestList hands over our own offer, if any, and calls each for up to want
// others. A nil error means that ours was stored.
func (s *Service) requestList(ctx context.Context, id peer.ID, own []byte, want uint8, each func(note)) error {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	return s.exchange(ctx, id, s.listProtocol(), func(stream network.Stream) error {
		if _, err := stream.Write(appendFrame([]byte{want}, own)); err != nil {
			return err
		}
		r, from := bufio.NewReader(stream), originOf(stream.Conn())
		for left := want; ; left-- {
			signed, err := readFrame(r)
			if err != nil || len(signed) == 0 || left == 0 {
				return err
			}
			n, err := s.open(signed, from)
			if err != nil {
				return err
			}
			if n.offer.Peer != s.host.ID() {
				each(n)
			}
		}
	})
}

func (s *Service) answerList(stream network.Stream) {
	s.answer(stream, s.lists, func() error {
		r := bufio.NewReader(stream)
		want, err := r.ReadByte()
		if err != nil {
			return err
		}
		theirs, err := readFrame(r)
		if err != nil {
			return err
		}
		if len(theirs) > 0 {
			n, err := s.openFirstHand(theirs, stream.Conn())
			if err != nil {
				return err
			}
			s.book.put(n, firstHand, time.Now())
		}
		_, err = stream.Write(s.list(min(int(want), sampleSize)))
		return err
	})
}

func (s *Service) list(want int) []byte {
	var out []byte
	if want > 0 {
		if own, err := s.ownOffer(); err == nil && own != nil {
			out = appendFrame(out, own)
			want--
		}
		for _, n := range s.book.sample(want, time.Now()) {
			out = appendFrame(out, n.signed)
		}
	}
	return appendFrame(out, nil)
}
