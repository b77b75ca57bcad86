package discovery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/event"
	"github.com/libp2p/go-libp2p/core/network"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/airtnt/airtnt/protocol"
)

// An advert is what one call of Advertise put up for sale.
type advert struct {
	current  func() protocol.Offer
	findable chan struct{}
	lodged   func() // closes findable, once
}

// Advertise offers current() until Withdraw or Close, filling in Peer, Addrs,
// Sequence, Expires, ChainID and Contract. current is called for each peer that
// asks, so it must be quick and safe for concurrent use.
//
// Advertise returns once a bootstrap peer holds the offer, or at once if there
// are none. If ctx ends first it returns ctx's error, and goes on trying.
func (s *Service) Advertise(ctx context.Context, current func() protocol.Offer) error {
	if s.cfg.Client {
		return errors.New("a discovery client cannot advertise")
	}
	if _, err := s.sign(current(), time.Now().Add(offerLifetime)); err != nil {
		return err
	}
	a := &advert{current: current, findable: make(chan struct{})}
	a.lodged = sync.OnceFunc(func() { close(a.findable) })
	s.advert.Store(a)
	s.announce()
	if len(s.links) == 0 || (s.cfg.NoDHT && s.cfg.NoGossip) {
		return nil
	}
	select {
	case <-a.findable:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-s.ctx.Done():
		return errClosed
	}
}

// Withdraw ends the offer: from now on, whoever asks is told that there is
// none. It spends up to a second telling the network.
func (s *Service) Withdraw() {
	if s.advert.Swap(nil) == nil {
		return
	}
	s.respondOnLAN()
	farewell, err := s.sign(protocol.Offer{}, withdrawal)
	if err != nil || s.gossip == nil {
		return
	}
	ctx, cancel := s.within(context.Background(), farewellWait)
	defer cancel()
	// Those whom this misses find out when they ask.
	_ = s.gossip.publish(ctx, farewell)
	var wg sync.WaitGroup
	for _, l := range s.links {
		if s.host.Network().Connectedness(l.peer.ID) == network.Connected {
			wg.Go(func() { _ = s.requestList(ctx, l.peer.ID, farewell, 0, nil) })
		}
	}
	wg.Wait()
}

// ownOffer returns nil if there is nothing to sell.
func (s *Service) ownOffer() ([]byte, error) {
	a := s.advert.Load()
	if a == nil {
		return nil, nil
	}
	return s.sign(a.current(), time.Now().Add(offerLifetime))
}

func (s *Service) sign(o protocol.Offer, expires time.Time) ([]byte, error) {
	o.Peer, o.Addrs = s.host.ID(), usefulAddrs(s.host.Addrs())
	o.Sequence, o.Expires = s.sequence.Add(1), expires
	o.ChainID, o.Contract = s.cfg.ChainID, s.cfg.Contract
	return o.Sign(s.host.Peerstore().PrivKey(o.Peer))
}

// usefulAddrs picks the addresses that fit an offer, widest reach first, and
// loopback only if there is nothing else.
func usefulAddrs(all []ma.Multiaddr) []ma.Multiaddr {
	addrs := slices.DeleteFunc(slices.Clone(all), manet.IsIPLoopback)
	if len(addrs) == 0 {
		addrs = slices.Clone(all)
	}
	rank := func(addr ma.Multiaddr) int {
		switch {
		case relayed(addr):
			return 0
		case manet.IsPublicAddr(addr):
			return 1
		}
		return 2
	}
	slices.SortFunc(addrs, func(a, b ma.Multiaddr) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), a.Compare(b)) })
	return addrs[:min(len(addrs), protocol.MaxOfferAddrs)]
}

func relayed(addr ma.Multiaddr) bool {
	return slices.ContainsFunc(addr, func(c ma.Component) bool { return c.Code() == ma.P_CIRCUIT })
}

func sameAddrs(a, b []ma.Multiaddr) bool { return slices.EqualFunc(a, b, ma.Multiaddr.Equal) }

// announce has every route say again what we sell and where.
func (s *Service) announce() {
	s.respondOnLAN()
	s.spreadSoon.raise()
	for _, l := range s.links {
		l.lodgeSoon.raise()
	}
}

func (s *Service) watchAddresses() error {
	changes, err := s.host.EventBus().Subscribe(new(event.EvtLocalAddressesUpdated))
	if err != nil {
		return fmt.Errorf("watch addresses: %w", err)
	}
	s.spawn(func() {
		defer changes.Close()
		for {
			select {
			case <-changes.Out():
				s.announce()
			case <-s.ctx.Done():
				return
			}
		}
	})
	return nil
}
