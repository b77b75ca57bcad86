package p2p

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	rcmgr "github.com/libp2p/go-libp2p/p2p/host/resource-manager"
	"github.com/libp2p/go-libp2p/p2p/net/connmgr"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	"github.com/libp2p/go-libp2p/x/rate"
)

const (
	maxLatency = 2 * time.Second

	maxConns      = 1024
	maxInbound    = 768 // leaves room to dial out during a flood
	maxHandshakes = 256

	// A household or a classroom shares one address. libp2p's defaults would
	// admit eight of its requesters.
	connsPerAddress    = 128
	newConnsPerAddress = 20 // a second

	// Enough for a whole job with the largest state.
	relayedBytes = 4 << 30 // each way
	relayedTime  = 12 * time.Hour
)

func newLimits(cfg Config) (network.ResourceManager, *connmgr.BasicConnMgr, error) {
	// Past twice this many connections, idle ones are closed down to this many.
	keep, memory := 96, rcmgr.LimitVal64(1<<30)
	switch {
	case cfg.Light:
		keep, memory = 32, 256<<20
	case cfg.Public:
		keep = 256
	}
	// Scaled for a fixed size, so that the limits are the same on every machine.
	limits := rcmgr.PartialLimitConfig{
		System:    rcmgr.ResourceLimits{Conns: maxConns, ConnsInbound: maxInbound, ConnsOutbound: maxConns, FD: maxConns, Memory: memory},
		Transient: rcmgr.ResourceLimits{Conns: 2 * maxHandshakes, ConnsInbound: maxHandshakes, ConnsOutbound: maxHandshakes, FD: 2 * maxHandshakes},
	}.Build(rcmgr.DefaultLimits.Scale(4<<30, maxConns))

	perAddress := rate.Limit{RPS: newConnsPerAddress, Burst: 2 * connsPerAddress}
	resources, err := rcmgr.NewResourceManager(rcmgr.NewFixedLimiter(limits),
		rcmgr.WithMetricsDisabled(),
		rcmgr.WithLimitPerSubnet(
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 32, ConnCount: connsPerAddress}},
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 56, ConnCount: connsPerAddress}}),
		rcmgr.WithConnRateLimiters(&rate.Limiter{
			NetworkPrefixLimits: []rate.PrefixLimit{ // no limit
				{Prefix: netip.MustParsePrefix("127.0.0.0/8")},
				{Prefix: netip.MustParsePrefix("::1/128")},
			},
			SubnetRateLimiter: rate.SubnetLimiter{
				IPv4SubnetLimits: []rate.SubnetLimit{{PrefixLength: 32, Limit: perAddress}},
				IPv6SubnetLimits: []rate.SubnetLimit{{PrefixLength: 56, Limit: perAddress}},
				GracePeriod:      time.Minute,
			},
		}))
	if err != nil {
		return nil, nil, fmt.Errorf("set resource limits: %w", err)
	}
	conns, err := connmgr.NewConnManager(keep, 2*keep)
	if err != nil {
		return nil, nil, errors.Join(fmt.Errorf("set connection limits: %w", err), resources.Close())
	}
	return resources, conns, nil
}

func relayLimits() []relay.Option {
	resources := relay.DefaultResources()
	resources.Limit = &relay.RelayLimit{Duration: relayedTime, Data: relayedBytes}
	resources.MaxCircuits = 64 // for each peer
	resources.MaxReservationsPerIP = 32
	resources.MaxReservationsPerASN = resources.MaxReservations
	resources.BufferSize = 16 << 10
	return []relay.Option{relay.WithResources(resources)}
}
