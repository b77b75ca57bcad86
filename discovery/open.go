package discovery

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	libp2p "github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
)

// Open opens a stream to a peer that Find or Ask has returned. It redials a
// restarted peer at once. If the only way in is a relay, it gives hole punching
// a few seconds, since a stream cannot move later, and then uses the relay.
//
// ctx covers only the opening. A caller that keeps the stream should protect
// the peer in the host's connection manager.
func Open(ctx context.Context, h host.Host, id peer.ID, proto libp2p.ID) (network.Stream, error) {
	if err := connect(ctx, h, peer.AddrInfo{ID: id}); err != nil {
		return nil, err
	}
	conns := h.Network().ConnsToPeer(id)
	if len(conns) > 0 && !slices.ContainsFunc(conns, func(c network.Conn) bool { return !c.Stat().Limited }) {
		wait := time.Until(conns[0].Stat().Opened.Add(punchWait))
		if deadline, ok := ctx.Deadline(); ok {
			wait = min(wait, time.Until(deadline)/2)
		}
		// Unless a relay is allowed, libp2p waits for a direct connection.
		direct, cancel := context.WithTimeout(network.WithNoDial(ctx, "connected"), wait)
		stream, err := h.NewStream(direct, id, proto)
		cancel()
		if err == nil {
			return stream, nil
		}
	}
	return openAny(ctx, h, id, proto)
}

// openAny opens a stream on the best connection that there is now.
func openAny(ctx context.Context, h host.Host, id peer.ID, proto libp2p.ID) (network.Stream, error) {
	if err := connect(ctx, h, peer.AddrInfo{ID: id}); err != nil {
		return nil, err
	}
	return h.NewStream(network.WithAllowLimitedConn(ctx, "airtnt"), id, proto)
}

func connect(ctx context.Context, h host.Host, p peer.AddrInfo) error {
	if s, ok := h.Network().(*swarm.Swarm); ok {
		s.Backoff().Clear(p.ID)
	}
	err := h.Connect(network.WithAllowLimitedConn(ctx, "airtnt"), p)
	if dial, ok := errors.AsType[*swarm.DialError](err); ok {
		return dialError{dial}
	}
	return err
}

// dialError says in one line what libp2p says in one for each address.
type dialError struct{ *swarm.DialError }

func (e dialError) Error() string {
	if len(e.DialErrors) == 0 {
		return "no address is known for it"
	}
	first := e.DialErrors[0]
	if errors.Is(first.Cause, swarm.ErrGaterDisallowedConnection) {
		return "it is not on loopback, where alone this node listens"
	}
	// The address is a peer's text, and the cause may repeat it.
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, "cannot connect: "+first.Cause.Error())
}

// exchange runs talk on a new stream, which ends when ctx does.
func (s *Service) exchange(ctx context.Context, id peer.ID, proto libp2p.ID, talk func(network.Stream) error) error {
	stream, err := openAny(ctx, s.host, id, proto)
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { _ = stream.Reset() })()
	if err := talk(stream); err != nil {
		_ = stream.Reset()
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return err
	}
	_ = stream.Close() // the answer is already in hand
	return nil
}

// answer runs talk on a peer's stream, within the peer's quota and a deadline.
func (s *Service) answer(stream network.Stream, quota *throttle, talk func() error) {
	if !quota.allowRequest(stream.Conn()) {
		_ = stream.ResetWithError(network.StreamRateLimited)
		return
	}
	_ = stream.SetDeadline(time.Now().Add(askTimeout))
	if err := talk(); err != nil {
		s.cfg.Log.Debug("discovery request failed", "peer", stream.Conn().RemotePeer(), "error", err)
		_ = stream.Reset()
		return
	}
	_ = stream.Close()
}
