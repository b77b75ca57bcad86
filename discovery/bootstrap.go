package discovery

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	libp2p "github.com/libp2p/go-libp2p/core/protocol"

	"github.com/airtnt/airtnt/internal/pause"
)

// A link is our standing with one bootstrap peer.
type link struct {
	peer      peer.AddrInfo
	lodgeSoon signal

	mu  sync.Mutex
	err error // of the latest try to join
}

// newLinks merges entries that name one peer, and leaves out the node itself.
func newLinks(self peer.ID, peers []peer.AddrInfo) []*link {
	var links []*link
	for _, p := range peers {
		if i := slices.IndexFunc(links, func(l *link) bool { return l.peer.ID == p.ID }); i >= 0 {
			links[i].peer.Addrs = slices.Concat(links[i].peer.Addrs, p.Addrs)
		} else if p.ID != self {
			links = append(links, &link{peer: p, lodgeSoon: newSignal()})
		}
	}
	return links
}

func (l *link) setProblem(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.err = err
}

func (l *link) problem() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

// Problem says why nothing may be found, or returns nil. It does not use the
// network, and is most telling after a Find.
func (s *Service) Problem() error {
	if len(s.links) > 0 {
		var err error
		for _, l := range slices.Backward(s.links) {
			if err = l.problem(); err == nil {
				return nil
			}
		}
		return fmt.Errorf("no bootstrap peer is usable; %s: %w", s.links[0].peer.ID, err)
	}
	if len(s.host.Network().Peers()) > 0 {
		return nil
	}
	if !s.cfg.MDNS {
		return errors.New("there is no bootstrap peer, and mDNS is off")
	}
	if len(multicastInterfaces()) == 0 {
		return errors.New("there is no bootstrap peer, and no network interface has multicast for mDNS")
	}
	return nil
}

// join connects to a bootstrap peer, and checks that it is in our market.
func (s *Service) join(parent context.Context, l *link) error {
	ctx, cancel := context.WithTimeout(parent, askTimeout)
	defer cancel()
	err := connect(ctx, s.host, l.peer)
	if err == nil {
		inDHT := s.speaks(ctx, l.peer.ID, dhtProtocol(s.prefix))
		if inDHT && s.table != nil {
			s.table.introduce(l.peer.ID)
		}
		if !inDHT && !s.speaks(ctx, l.peer.ID, s.listProtocol()) {
			err = errOtherMarket
		}
	}
	if err != nil && ctx.Err() != nil {
		err = errSilent
	}
	if !errors.Is(parent.Err(), context.Canceled) {
		l.setProblem(err)
	}
	return err
}

// speaks asks the peer itself before saying no, as it may have only just started.
func (s *Service) speaks(ctx context.Context, id peer.ID, proto libp2p.ID) bool {
	return s.knownToSpeak(id, proto) || s.exchange(ctx, id, proto, func(network.Stream) error { return nil }) == nil
}

func (s *Service) knownToSpeak(id peer.ID, proto libp2p.ID) bool {
	known, _ := s.host.Peerstore().FirstSupportedProtocol(id, proto)
	return known != ""
}

// keep rejoins a bootstrap peer whenever it is lost.
func (s *Service) keep(l *link) {
	lost := newSignal()
	watch := &network.NotifyBundle{DisconnectedF: func(_ network.Network, conn network.Conn) {
		if conn.RemotePeer() == l.peer.ID {
			lost.raise()
		}
	}}
	s.host.Network().Notify(watch)
	defer s.host.Network().StopNotify(watch)

	redial, rejoin := minRedial, minRedial
	for {
		lost.clear()
		wait := redial
		if err := s.join(s.ctx, l); err != nil {
			s.cfg.Log.Debug("bootstrap peer not joined", "peer", l.peer.ID, "error", err)
			redial, rejoin = min(2*redial, maxRedial), minRedial
		} else {
			joined := time.Now()
			s.stay(l, lost)
			// A peer that is up and keeps dropping us is full: leave it to
			// newcomers, for as long as we have other neighbours.
			if time.Since(joined) > maxRejoin || len(s.host.Network().Peers()) < bucketSize {
				rejoin = minRedial
			}
			wait, redial, rejoin = rejoin, minRedial, min(4*rejoin, maxRejoin)
		}
		if pause.For(s.ctx, about(wait)) != nil {
			return
		}
	}
}
