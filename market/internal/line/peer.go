package line

import (
	"net/netip"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	manet "github.com/multiformats/go-multiaddr/net"
)

// Protect keeps the connection manager from trimming a stream's peer in mid-session.
func Protect(h host.Host, stream network.Stream) (undo func()) {
	id, tag := stream.Conn().RemotePeer(), stream.ID()
	h.ConnManager().Protect(id, tag)
	return func() { h.ConnManager().Unprotect(id, tag) }
}

// Origin returns the IPv4 address, IPv6 site or relay that a connection is with.
func Origin(conn network.Conn) netip.Prefix {
	ip, _ := manet.ToIP(conn.RemoteMultiaddr())
	addr, _ := netip.AddrFromSlice(ip)
	prefix, _ := addr.Unmap().Prefix(min(addr.Unmap().BitLen(), 56)) // all without an address share the zero prefix
	return prefix
}
