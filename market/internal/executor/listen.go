package executor

import (
	"net/netip"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// Listen hands a host's job streams to the executor, until stop is called.
func (e *Executor) Listen(h host.Host) (stop func()) {
	h.SetStreamHandler(protocol.JobProtocol, func(stream network.Stream) {
		defer line.Protect(h, stream)()
		if !e.Handle(stream, stream.Conn().RemotePeer(), originOf(stream.Conn())) {
			_ = stream.ResetWithError(network.StreamRateLimited)
		}
	})
	return func() { h.RemoveStreamHandler(protocol.JobProtocol) }
}

func originOf(conn network.Conn) netip.Prefix {
	ip, _ := manet.ToIP(conn.RemoteMultiaddr())
	addr, _ := netip.AddrFromSlice(ip)
	prefix, _ := addr.Unmap().Prefix(min(addr.Unmap().BitLen(), 56)) // all without an address share the zero prefix
	return prefix
}
