package executor

import (
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"

	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// Listen hands a host's job streams to the executor, until stop is called.
func (e *Executor) Listen(h host.Host) (stop func()) {
	h.SetStreamHandler(protocol.JobProtocol, func(stream network.Stream) {
		defer line.Protect(h, stream)()
		if !e.Handle(stream, stream.Conn().RemotePeer(), line.Origin(stream.Conn())) {
			_ = stream.ResetWithError(network.StreamRateLimited)
		}
	})
	return func() { h.RemoveStreamHandler(protocol.JobProtocol) }
}
