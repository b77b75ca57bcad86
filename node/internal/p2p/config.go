package p2p

import (
	"errors"

	"github.com/libp2p/go-libp2p/config"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/transport"
	basichost "github.com/libp2p/go-libp2p/p2p/host/basic"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/net/upgrader"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	quic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"go.uber.org/fx"
)

// baseConfig does the work of libp2p.New's options. Importing that package
// would link WebRTC, WebTransport and WebSocket, used or not, which an edge
// device has no room for.
//
// It sets no listen address: libp2p hides a failure unless every address fails.
func baseConfig(cfg Config, confined, serves bool) (c *config.Config, err error) {
	c = &config.Config{
		UserAgent:          "airtnt",
		PeerKey:            cfg.Key,
		Transports:         transports(cfg, confined),
		SecurityTransports: []config.Security{{ID: noise.ID, Constructor: noise.New}},
		Muxers:             []upgrader.StreamMuxer{{ID: yamux.ID, Muxer: yamux.DefaultTransport}},
		SwarmOpts:          []swarm.Option{swarm.WithDialRanker(rankDials)},
		Relay:              true,
		EnableRelayService: cfg.Relay,
		RelayServiceOpts:   relayLimits(),
		AutoNATConfig:      config.AutoNATConfig{EnableService: serves && !cfg.Light},
		DisableMetrics:     true,
	}
	if cfg.Public {
		c.ForceReachability = new(network.ReachabilityPublic)
	} else if len(cfg.Listen) == 0 {
		c.ForceReachability = new(network.ReachabilityPrivate)
	}
	if serves && cfg.PortMap {
		c.NATManager = basichost.NewNATManager
	}
	if confined {
		c.ConnectionGater, c.MultiaddrResolver = loopbackOnly{}, loopbackOnly{}
	}
	if c.PeerKey == nil {
		if c.PeerKey, _, err = crypto.GenerateEd25519Key(nil); err != nil {
			return nil, err
		}
	}
	if c.ResourceManager, c.ConnManager, err = newLimits(cfg); err != nil {
		return nil, err
	}
	if c.Peerstore, err = pstoremem.NewPeerstore(); err != nil {
		return nil, errors.Join(err, c.ResourceManager.Close(), c.ConnManager.Close())
	}
	return c, nil
}

func transports(cfg Config, confined bool) []fx.Option {
	provide := func(constructor any) fx.Option {
		return fx.Provide(fx.Annotate(constructor, fx.As(new(transport.Transport)), fx.ResultTags(`group:"transport"`)))
	}
	newTCP := func(u transport.Upgrader, resources network.ResourceManager) (*tcp.TcpTransport, error) {
		if cfg.Latency > 0 {
			u = delayingUpgrader{u, cfg.Latency}
		}
		if confined {
			// Dialling from the listening port is only of use for hole punching.
			return tcp.NewTCPTransport(u, resources, nil, tcp.DisableReuseport())
		}
		return tcp.NewTCPTransport(u, resources, nil)
	}
	if cfg.Latency > 0 {
		return []fx.Option{provide(newTCP)}
	}
	return []fx.Option{provide(newTCP), provide(quic.NewTransport)}
}
