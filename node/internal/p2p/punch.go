package p2p

import (
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/host"
	basichost "github.com/libp2p/go-libp2p/p2p/host/basic"
	"github.com/libp2p/go-libp2p/p2p/protocol/holepunch"
	"github.com/libp2p/go-libp2p/p2p/protocol/identify"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
	"go.uber.org/fx"
)

// puncher runs libp2p's hole punching from the host's first moment. With
// EnableHolePunching it begins only after polling for a public address, by when
// a short-lived requester has missed the one attempt that a connection gets.
type puncher struct {
	identify identify.IDService
	observed basichost.ObservedAddrsManager
}

func (p *puncher) option() fx.Option {
	return fx.Populate(&p.identify, &p.observed)
}

func (p *puncher) start(h host.Host) (stop func(), err error) {
	// One peer's word for our outside address is enough to try it.
	service, err := holepunch.NewService(h, p.identify, func() []ma.Multiaddr {
		return slices.DeleteFunc(ma.Unique(slices.Concat(p.observed.Addrs(1), h.Addrs())), manet.IsIPLoopback)
	})
	if err != nil {
		return nil, fmt.Errorf("start hole punching: %w", err)
	}
	return func() { _ = service.Close() }, nil
}
