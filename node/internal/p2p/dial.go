package p2p

import (
	"context"
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/control"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// rankDials leaves out QUIC to a private address that also has TCP. There is no
// router to get through, and TCP tells at once that a peer is dead, where QUIC
// waits five seconds.
func rankDials(addrs []ma.Multiaddr) []network.AddrDelay {
	return swarm.DefaultDialRanker(slices.DeleteFunc(slices.Clone(addrs), func(a ma.Multiaddr) bool {
		return len(a) == 3 && a[2].Code() == ma.P_QUIC_V1 && manet.IsPrivateAddr(a) &&
			slices.ContainsFunc(addrs, func(b ma.Multiaddr) bool {
				return len(b) == 2 && b[1].Code() == ma.P_TCP && b[0].Equal(&a[0])
			})
	}))
}

// loopbackOnly is the gater and resolver of a host that listens only on
// loopback: whatever addresses its peers name, no packet leaves the machine.
type loopbackOnly struct{}

var errNoDNS = errors.New("a node that listens only on loopback resolves no names")

func (loopbackOnly) InterceptAddrDial(_ peer.ID, addr ma.Multiaddr) bool {
	return manet.IsIPLoopback(addr)
}

func (loopbackOnly) InterceptPeerDial(peer.ID) bool { return true }

func (loopbackOnly) InterceptAccept(network.ConnMultiaddrs) bool { return true }

func (loopbackOnly) InterceptSecured(network.Direction, peer.ID, network.ConnMultiaddrs) bool {
	return true
}

func (loopbackOnly) InterceptUpgraded(network.Conn) (bool, control.DisconnectReason) { return true, 0 }

func (loopbackOnly) ResolveDNSAddr(context.Context, peer.ID, ma.Multiaddr, int, int) ([]ma.Multiaddr, error) {
	return nil, errNoDNS
}

func (loopbackOnly) ResolveDNSComponent(context.Context, ma.Multiaddr, int) ([]ma.Multiaddr, error) {
	return nil, errNoDNS
}
