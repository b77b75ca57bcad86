package requester

import (
	"context"
	"net/netip"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// A Network finds executors, as [discovery.Service] does, and reaches them.
type Network interface {
	Find(context.Context) <-chan discovery.Found
	Ask(context.Context, peer.ID) (discovery.Found, error)
	Seen() []protocol.Offer
	Problem() error

	Self() peer.ID
	// Origin returns where a peer that has answered is connected from.
	Origin(peer.ID) netip.Prefix
	// Dial opens a job stream. The caller calls done when it has finished with it.
	Dial(context.Context, peer.ID) (stream protocol.Stream, done func(), err error)
}

// Libp2p returns the network of a host.
func Libp2p(h host.Host, service *discovery.Service) Network { return libp2p{service, h} }

type libp2p struct {
	*discovery.Service
	host host.Host
}

func (n libp2p) Self() peer.ID { return n.host.ID() }

func (n libp2p) Origin(id peer.ID) netip.Prefix {
	if conns := n.host.Network().ConnsToPeer(id); len(conns) > 0 {
		return line.Origin(conns[0])
	}
	return netip.Prefix{}
}

func (n libp2p) Dial(ctx context.Context, executor peer.ID) (protocol.Stream, func(), error) {
	if n.host.Network().Connectedness(executor) == network.NotConnected {
		_, _ = n.Ask(ctx, executor) // for its address; one with no offer may still settle
	}
	stream, err := discovery.Open(ctx, n.host, executor, protocol.JobProtocol)
	if err != nil {
		return nil, nil, err
	}
	return stream, line.Protect(n.host, stream), nil
}
