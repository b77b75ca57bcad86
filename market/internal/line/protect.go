package line

import (
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
)

// Protect keeps the connection manager from trimming a stream's peer in mid-session.
func Protect(h host.Host, stream network.Stream) (undo func()) {
	id, tag := stream.Conn().RemotePeer(), stream.ID()
	h.ConnManager().Protect(id, tag)
	return func() { h.ConnManager().Unprotect(id, tag) }
}
