package discovery

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/peerstore"

	"github.com/airtnt/airtnt/protocol"
)

const offerProtocol = "/airtnt/offer/1.0.0"

var (
	errNoOffer = errors.New("it offers nothing now")
	errSilent  = fmt.Errorf("no answer in time: %w", context.DeadlineExceeded)
)

// ask gets a peer's offer from the peer itself.
func (s *Service) ask(ctx context.Context, p peer.AddrInfo) (Found, error) {
	s.host.Peerstore().AddAddrs(p.ID, p.Addrs, peerstore.TempAddrTTL)
	// A connection can outlive the process at its other end, and would hide a restart.
	if old := s.host.Network().ConnsToPeer(p.ID); len(old) > 0 && !slices.ContainsFunc(old, s.carriesWork) {
		found, err := s.askWithin(ctx, p.ID, staleTimeout)
		if err == nil || answered(err) || ctx.Err() != nil {
			return found, err
		}
		for _, conn := range old {
			if !s.carriesWork(conn) {
				_ = conn.Close()
			}
		}
	}
	return s.askWithin(ctx, p.ID, askTimeout)
}

// answered tells a refusal from a failure to get through.
func answered(err error) bool {
	return errors.Is(err, errNoOffer) || errors.Is(err, errOtherMarket) || errors.Is(err, protocol.ErrBadOffer)
}

// carriesWork reports whether closing conn could harm anything but discovery.
func (s *Service) carriesWork(conn network.Conn) bool {
	ours := []string{s.prefix, offerProtocol, "/meshsub/", "/ipfs/id/"}
	return slices.ContainsFunc(conn.GetStreams(), func(stream network.Stream) bool {
		name := string(stream.Protocol())
		return name != "" && !slices.ContainsFunc(ours, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
	})
}

func (s *Service) askWithin(ctx context.Context, id peer.ID, limit time.Duration) (Found, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var found Found
	err := s.exchange(ctx, id, offerProtocol, func(stream network.Stream) (err error) {
		found, err = s.requestOffer(stream)
		return err
	})
	if errors.Is(err, context.DeadlineExceeded) {
		err = errSilent
	}
	return found, err
}

func (s *Service) requestOffer(stream network.Stream) (Found, error) {
	// The echo is random so that a peer cannot answer early to seem near.
	var nonce, echo [8]byte
	_, _ = rand.Read(nonce[:])
	r := bufio.NewReader(stream)
	sent := time.Now()
	if _, err := stream.Write(nonce[:]); err != nil {
		return Found{}, err
	}
	if _, err := io.ReadFull(r, echo[:]); err != nil {
		return Found{}, err
	}
	rtt := time.Since(sent)
	if echo != nonce {
		return Found{}, fmt.Errorf("%w: wrong echo", protocol.ErrBadOffer)
	}
	signed, err := readFrame(r)
	if err != nil {
		return Found{}, err
	}
	if len(signed) == 0 {
		return Found{}, errNoOffer
	}
	n, err := s.openFirstHand(signed, stream.Conn())
	if err != nil {
		return Found{}, err
	}
	now := time.Now()
	s.book.put(n, firstHand, now)
	if n.withdrawn() {
		return Found{}, errNoOffer
	}
	s.host.Peerstore().AddAddrs(n.offer.Peer, n.offer.Addrs, offerLifetime)
	s.host.Peerstore().RecordLatency(n.offer.Peer, rtt)
	n.offer.Expires = now.Add(offerLifetime)
	return Found{Offer: n.offer, RTT: rtt}, nil
}

func (s *Service) answerAsk(stream network.Stream) {
	s.answer(stream, s.asks, func() error {
		// Echo first, so that making the offer is not measured as distance.
		var nonce [8]byte
		if _, err := io.ReadFull(stream, nonce[:]); err != nil {
			return err
		}
		if _, err := stream.Write(nonce[:]); err != nil {
			return err
		}
		signed, err := s.ownOffer()
		if err != nil {
			return err
		}
		_, err = stream.Write(appendFrame(nil, signed))
		return err
	})
}
