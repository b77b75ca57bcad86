// Package p2p builds a node's libp2p host: transports, limits, and the ways
// through a home router. A host contacts nothing that its Config does not lead to.
package p2p

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/gologshim"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// Config describes a host. The zero value only dials, under a new identity.
type Config struct {
	Key crypto.PrivKey // nil: ephemeral

	// Listen holds TCP and QUIC multiaddrs. If all are on loopback, the host
	// dials nothing else. With none, the host only dials; but if a relay is
	// public it opens free ports, since hole punching needs a socket.
	Listen []string
	// Announce replaces the addresses that peers are told.
	Announce []string

	Relays  []peer.AddrInfo // candidates, normally the bootstrap peers
	Relay   bool            // serve as a relay while publicly reachable
	Public  bool            // known to be reachable: do not wait for peers to confirm it
	PortMap bool            // ask the router for a port, by UPnP or NAT-PMP

	// Latency is added to the round trip of each of this host's connections,
	// for experiments. It leaves TCP as the only transport.
	Latency time.Duration
	Light   bool // keep fewer connections, and test nobody's reachability
}

// New starts a host. It does not wait for the network.
func New(cfg Config) (host.Host, error) {
	silenceLibraries()
	if cfg.Latency < 0 || cfg.Latency > maxLatency {
		return nil, fmt.Errorf("link latency must be from 0 to %v, not %v", maxLatency, cfg.Latency)
	}
	listen, err := parseAddrs("listen", cfg.Listen)
	if err != nil {
		return nil, err
	}
	announce, err := parseAddrs("announce", cfg.Announce)
	if err != nil {
		return nil, err
	}
	confined := len(listen) > 0 && !slices.ContainsFunc(listen, offLoopback)
	serves := len(listen) > 0 && !confined
	if len(listen) == 0 && slices.ContainsFunc(cfg.Relays, hasPublicAddr) {
		listen = punchingAddrs(cfg)
	}

	reach := &reachability{loopback: confined, dialOnly: len(cfg.Listen) == 0, public: cfg.Public}
	c, err := baseConfig(cfg, confined, serves)
	if err != nil {
		return nil, fmt.Errorf("configure libp2p: %w", err)
	}
	c.AddrsFactory = func(own []ma.Multiaddr) []ma.Multiaddr {
		if len(announce) > 0 {
			own = announce
		}
		return slices.Concat(own, reach.relayAddrs())
	}
	var punch puncher
	bus := new(drainingBus)
	c.UserFxOptions = append(c.UserFxOptions, punch.option(), bus.option())
	inner, err := c.NewNode()
	if err != nil {
		return nil, fmt.Errorf("start libp2p: %w", err)
	}
	h := &node{Host: inner, bus: bus, reach: reach}
	if err := listenOnAll(inner, listen, cfg); err != nil {
		return nil, errors.Join(err, h.Close())
	}
	if len(listen) > 0 && !confined {
		stop, err := punch.start(inner)
		if err != nil {
			return nil, errors.Join(err, h.Close())
		}
		h.stops = append(h.stops, stop)
	}
	if serves && !cfg.Public {
		stop, err := keepRelays(inner, reach, cfg.Relays)
		if err != nil {
			return nil, errors.Join(err, h.Close())
		}
		h.stops = append(h.stops, stop)
	}
	return h, nil
}

// node ends our own goroutines together with the host.
type node struct {
	host.Host
	bus   *drainingBus
	reach *reachability
	stops []func()
	once  sync.Once
}

func (n *node) Close() error {
	n.once.Do(func() {
		for _, stop := range n.stops {
			stop()
		}
	})
	defer n.bus.drain()()
	return n.Host.Close()
}

func offLoopback(addr ma.Multiaddr) bool { return !manet.IsIPLoopback(addr) }

func hasPublicAddr(p peer.AddrInfo) bool { return slices.ContainsFunc(p.Addrs, manet.IsPublicAddr) }

// silenceLibraries keeps libp2p and QUIC off the terminal, unless the user has
// asked for their logs. They offer only process-wide switches.
var silenceLibraries = sync.OnceFunc(func() {
	if os.Getenv("GOLOG_LOG_LEVEL") == "" {
		gologshim.SetDefaultHandler(slog.DiscardHandler)
		_ = os.Setenv("QUIC_GO_DISABLE_RECEIVE_BUFFER_WARNING", "true")
	}
})
