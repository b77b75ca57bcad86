package p2p

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/event"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/proto"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/airtnt/airtnt/internal/pause"
)

const (
	relaysWanted   = 2
	reserveTimeout = 5 * time.Second
	relayRetry     = 30 * time.Second
	// A reservation lasts an hour. Its expiry is by the relay's clock, so we go by ours.
	renewAfter = 20 * time.Minute
	relayTag   = "airtnt-relay"
)

// relayKeeper holds reservations until peers confirm that the host is public.
// libp2p's AutoRelay waits for the opposite proof, which a small network with
// few public peers takes minutes to give, or never gives.
type relayKeeper struct {
	host    host.Host
	reach   *reachability
	changed event.Emitter

	held    map[peer.ID]reservation
	refused map[peer.ID]time.Time
}

type reservation struct {
	conn network.Conn // the relay forgets us when this closes
	addr ma.Multiaddr
	made time.Time
}

func keepRelays(h host.Host, reach *reachability, candidates []peer.AddrInfo) (stop func(), err error) {
	changed, err := h.EventBus().Emitter(new(event.EvtAutoRelayAddrsUpdated))
	if err != nil {
		return nil, fmt.Errorf("watch relays: %w", err)
	}
	events, err := h.EventBus().Subscribe([]any{
		new(event.EvtLocalReachabilityChanged), new(event.EvtPeerConnectednessChanged),
		new(event.EvtPeerIdentificationCompleted), new(event.EvtPeerProtocolsUpdated),
	})
	if err != nil {
		_ = changed.Close()
		return nil, fmt.Errorf("watch relays: %w", err)
	}
	k := &relayKeeper{host: h, reach: reach, changed: changed, held: map[peer.ID]reservation{}, refused: map[peer.ID]time.Time{}}
	ctx, cancel := context.WithCancel(context.Background())
	wake := make(chan struct{}, 1)
	var public atomic.Bool
	var wg sync.WaitGroup
	// The bus blocks on a slow subscriber, so this goroutine never waits for the network.
	wg.Go(func() {
		for e := range events.Out() {
			if r, ok := e.(event.EvtLocalReachabilityChanged); ok {
				public.Store(r.Reachability == network.ReachabilityPublic)
			}
			select {
			case wake <- struct{}{}:
			default:
			}
		}
	})
	wg.Go(func() {
		for ctx.Err() == nil {
			k.update(ctx, public.Load())
			select {
			case <-wake:
			case <-time.After(relayRetry):
			case <-ctx.Done():
			}
		}
	})
	for _, candidate := range candidates {
		if hasPublicAddr(candidate) {
			wg.Go(func() { k.approach(ctx, candidate) })
		}
	}
	return func() {
		cancel()
		_ = events.Close()
		wg.Wait()
		_ = changed.Close()
	}, nil
}

// approach connects to a candidate for as long as the host has no way in.
func (k *relayKeeper) approach(ctx context.Context, candidate peer.AddrInfo) {
	for ctx.Err() == nil {
		if !k.reach.isPublic() && len(k.reach.relayAddrs()) == 0 {
			_ = k.host.Connect(ctx, candidate) // Reachability shows the outcome
		}
		_ = pause.For(ctx, relayRetry)
	}
}

func (k *relayKeeper) update(ctx context.Context, public bool) {
	maps.DeleteFunc(k.refused, func(_ peer.ID, at time.Time) bool { return time.Since(at) > relayRetry })
	for id, r := range k.held {
		if public || r.conn.IsClosed() || (time.Since(r.made) > renewAfter && !k.reserve(ctx, r.conn)) {
			delete(k.held, id)
			k.host.ConnManager().Unprotect(id, relayTag)
		}
	}
	k.publish(public)
	for _, conn := range k.host.Network().Conns() {
		if public || len(k.held) >= relaysWanted {
			return
		}
		if k.usable(conn) && k.reserve(ctx, conn) {
			k.publish(public)
		}
	}
}

// usable accepts any relay that we ourselves reached at a public address.
func (k *relayKeeper) usable(conn network.Conn) bool {
	id := conn.RemotePeer()
	_, held := k.held[id]
	_, refused := k.refused[id]
	if held || refused || conn.Stat().Limited || conn.Stat().Direction != network.DirOutbound || !manet.IsPublicAddr(conn.RemoteMultiaddr()) {
		return false
	}
	hop, _ := k.host.Peerstore().FirstSupportedProtocol(id, proto.ProtoIDv2Hop)
	return hop != ""
}

func (k *relayKeeper) reserve(ctx context.Context, conn network.Conn) bool {
	ctx, cancel := context.WithTimeout(ctx, reserveTimeout)
	defer cancel()
	id := conn.RemotePeer()
	if err := requestReservation(ctx, k.host, id); err != nil {
		k.refused[id] = time.Now()
		return false
	}
	circuit := ma.StringCast("/p2p/" + id.String() + "/p2p-circuit")
	k.held[id] = reservation{conn: conn, addr: conn.RemoteMultiaddr().Encapsulate(circuit), made: time.Now()}
	k.host.ConnManager().Protect(id, relayTag)
	return true
}

func (k *relayKeeper) publish(public bool) {
	var addrs []ma.Multiaddr
	for _, id := range slices.Sorted(maps.Keys(k.held)) {
		addrs = append(addrs, k.held[id].addr)
	}
	same := slices.EqualFunc(addrs, k.reach.relayAddrs(), ma.Multiaddr.Equal)
	k.reach.set(public, addrs)
	if !same {
		_ = k.changed.Emit(event.EvtAutoRelayAddrsUpdated{RelayAddrs: addrs}) // fails only once closed
	}
}
