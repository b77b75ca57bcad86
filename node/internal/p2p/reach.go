package p2p

import (
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/host"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// Reachability says who can dial a host made by New:
//
//	dial-only  nobody
//	loopback   this machine
//	public     anyone, as configured or as confirmed by peers
//	relayed    anyone, through a relay and then perhaps a punched hole
//	private    its own network: it has no public address and no relay
//	unknown    it has a public address that no peer has confirmed, and no relay
func Reachability(h host.Host) string {
	n, ok := h.(*node)
	if !ok {
		return "unknown"
	}
	switch r := n.reach; {
	case r.dialOnly:
		return "dial-only"
	case r.loopback:
		return "loopback"
	case r.isPublic():
		return "public"
	case len(r.relayAddrs()) > 0:
		return "relayed"
	case !slices.ContainsFunc(h.Addrs(), manet.IsPublicAddr):
		return "private"
	}
	return "unknown"
}

type reachability struct {
	loopback, dialOnly bool

	mu      sync.Mutex
	public  bool
	relayed []ma.Multiaddr
}

func (r *reachability) set(public bool, relayed []ma.Multiaddr) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.public, r.relayed = public, relayed
}

func (r *reachability) isPublic() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.public
}

func (r *reachability) relayAddrs() []ma.Multiaddr {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.relayed
}
