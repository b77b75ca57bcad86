package discovery

import (
	"net"
	"sync"

	"github.com/libp2p/go-libp2p/core/network"
	manet "github.com/multiformats/go-multiaddr/net"
	"golang.org/x/time/rate"
)

// An origin is whom traffic is charged to. Peer ids cost nothing to make, so
// it is the IPv4 address or IPv6 /56; but on loopback, the peer id.
type origin string

func originOf(conn network.Conn) origin {
	ip, err := manet.ToIP(conn.RemoteMultiaddr())
	switch {
	case err != nil || ip.IsLoopback():
		return origin(conn.RemotePeer())
	case ip.To4() == nil:
		ip = ip.Mask(net.CIDRMask(56, 128))
	}
	return origin(ip.String())
}

// A throttle gives each origin its own quota.
type throttle struct {
	each quota

	mu      sync.Mutex
	origins map[origin]*rate.Limiter
}

func newThrottle(each quota) *throttle {
	return &throttle{each: each, origins: map[origin]*rate.Limiter{}}
}

func (t *throttle) allow(from origin) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	limiter := t.origins[from]
	if limiter == nil {
		// Forgetting forgives a burst; refusing would lock newcomers out.
		if len(t.origins) >= maxThrottled {
			clear(t.origins)
		}
		limiter = t.each.limiter()
		t.origins[from] = limiter
	}
	return limiter.Allow()
}

// allowRequest exempts this machine's own processes, such as a benchmark.
func (t *throttle) allowRequest(conn network.Conn) bool {
	return manet.IsIPLoopback(conn.RemoteMultiaddr()) || t.allow(originOf(conn))
}
