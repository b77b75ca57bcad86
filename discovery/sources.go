package discovery

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	libp2p "github.com/libp2p/go-libp2p/core/protocol"
)

// A source names candidates until it runs dry. name never blocks.
type source struct {
	run func(ctx context.Context, name func(peer.AddrInfo))
	// mixed is set if it also names nodes that are not executors.
	mixed bool
}

// sources returns the places to look for target, or for anyone if that is empty.
func (s *Service) sources(target peer.ID) []source {
	sources := []source{
		{run: func(_ context.Context, name func(peer.AddrInfo)) { s.recall(target, name) }},
		{mixed: true, run: func(_ context.Context, name func(peer.AddrInfo)) {
			for _, l := range s.links {
				name(l.peer)
			}
			for _, id := range s.neighbours(offerProtocol) {
				name(peer.AddrInfo{ID: id})
			}
		}},
	}
	if s.cfg.MDNS {
		sources = append(sources, source{run: s.browse})
	}

	// Lookups can begin once one bootstrap peer is in, or all have failed.
	joined := make(chan struct{})
	signalJoined := sync.OnceFunc(func() { close(joined) })
	var failed, lists atomic.Int32
	if len(s.links) == 0 || (s.table != nil && s.table.ready()) {
		signalJoined()
	}
	for _, l := range s.links {
		sources = append(sources, source{run: func(ctx context.Context, name func(peer.AddrInfo)) {
			err := s.join(ctx, l)
			if err == nil || int(failed.Add(1)) == len(s.links) {
				signalJoined()
			}
			if err == nil && lists.Add(1) <= listsPerFind {
				s.readList(ctx, l.peer.ID, name)
			} else if int(failed.Load()) == len(s.links) {
				s.readNeighboursList(ctx, name)
			}
		}})
	}
	if len(s.links) == 0 {
		sources = append(sources, source{run: s.readNeighboursList})
	}
	if s.table == nil {
		return sources
	}
	sources = append(sources, source{run: func(ctx context.Context, name func(peer.AddrInfo)) {
		<-joined
		ctx, cancel := context.WithTimeout(ctx, askTimeout)
		defer cancel()
		s.table.executors(ctx, name)
	}})
	if target != "" {
		sources = append(sources, source{run: func(ctx context.Context, name func(peer.AddrInfo)) {
			<-joined
			s.table.locate(ctx, target, name)
		}})
	}
	return sources
}

// recall names the candidates that we already know of.
func (s *Service) recall(target peer.ID, name func(peer.AddrInfo)) {
	if target == "" {
		for _, n := range s.book.sample(sampleSize, time.Now()) {
			name(n.addrInfo())
		}
		return
	}
	if n, ok := s.book.lookup(target, time.Now()); ok {
		name(n.addrInfo())
	}
	if p := s.host.Peerstore().PeerInfo(target); len(p.Addrs) > 0 {
		name(p)
	}
}

// neighbours returns the connected peers that speak proto, in random order.
func (s *Service) neighbours(proto libp2p.ID) []peer.ID {
	ids := slices.DeleteFunc(s.host.Network().Peers(), func(id peer.ID) bool { return !s.knownToSpeak(id, proto) })
	rand.Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
	return ids
}

func (s *Service) readList(ctx context.Context, id peer.ID, name func(peer.AddrInfo)) {
	if s.cfg.NoGossip {
		return
	}
	err := s.requestList(ctx, id, nil, sampleSize, func(n note) {
		s.book.put(n, listed, time.Now()) // so that Seen tells who has yet to answer
		name(n.addrInfo())
	})
	if err != nil {
		s.cfg.Log.Debug("list of offers not read", "peer", id, "error", err)
	}
}

// readNeighboursList stands in for the bootstrap peers when there are none to ask.
func (s *Service) readNeighboursList(ctx context.Context, name func(peer.AddrInfo)) {
	if ids := s.neighbours(s.listProtocol()); len(ids) > 0 {
		s.readList(ctx, ids[0], name)
	}
}
