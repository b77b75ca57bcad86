package executor

import (
	"maps"
	"net/netip"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/time/rate"
)

// A gate limits what strangers can take before they have paid for a round.
// Peer ids cost nothing to make, so the limits that count are by address.
type gate struct {
	mu      sync.Mutex
	streams int
	origins map[netip.Prefix]*origin
	holders map[peer.ID]bool // of a slot that has earned nothing yet
}

// An origin is one IPv4 address, one IPv6 site, or one relay.
type origin struct {
	streams int // that have paid nothing yet
	slots   int // held by those
	arrival *rate.Limiter
}

// A pass is one stream's place within the limits.
type pass struct {
	gate   *gate
	from   netip.Prefix
	origin *origin // nil once it has paid
	peer   peer.ID
	slot   bool
}

func (g *gate) admit(id peer.ID, from netip.Prefix, now time.Time) (*pass, bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.origins == nil {
		g.origins, g.holders = map[netip.Prefix]*origin{}, map[peer.ID]bool{}
	}
	o := g.origins[from]
	if o == nil {
		if len(g.origins) >= maxOrigins {
			maps.DeleteFunc(g.origins, func(_ netip.Prefix, o *origin) bool { return o.streams == 0 })
		}
		o = &origin{arrival: rate.NewLimiter(streamsPerSecond, 2*streamsPerSecond)}
		g.origins[from] = o
	}
	most := maxStreamsPerOrigin
	if g.streams >= maxStreams/2 {
		most = crowdedStreams
	}
	if g.streams >= maxStreams || o.streams >= most || !o.arrival.AllowN(now, 1) {
		return nil, false
	}
	g.streams++
	o.streams++
	return &pass{gate: g, from: from, origin: o, peer: id}, true
}

// holdSlot reports whether the stream may hold one of so many slots before it pays:
// a peer may hold one, and an origin half.
func (p *pass) holdSlot(slots int) bool {
	p.gate.mu.Lock()
	defer p.gate.mu.Unlock()
	if p.gate.holders[p.peer] || p.origin.slots >= (slots+1)/2 {
		return false
	}
	p.slot, p.gate.holders[p.peer] = true, true
	p.origin.slots++
	return true
}

// paid takes the stream off its origin's count.
func (p *pass) paid() {
	p.gate.mu.Lock()
	defer p.gate.mu.Unlock()
	if p.origin == nil {
		return
	}
	if p.slot {
		delete(p.gate.holders, p.peer)
		p.origin.slots--
	}
	p.origin.streams--
	p.origin = nil
}

func (p *pass) leave() {
	p.paid()
	p.gate.mu.Lock()
	defer p.gate.mu.Unlock()
	p.gate.streams--
}
