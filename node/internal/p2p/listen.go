package p2p

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

func parseAddrs(what string, texts []string) ([]ma.Multiaddr, error) {
	var addrs []ma.Multiaddr
	for _, text := range texts {
		addr, err := ma.NewMultiaddr(text)
		if err != nil {
			return nil, fmt.Errorf("%s address %q is not a multiaddr such as /ip4/0.0.0.0/tcp/4001: %w", what, text, err)
		}
		addrs = append(addrs, addr)
	}
	return addrs, nil
}

func punchingAddrs(cfg Config) []ma.Multiaddr {
	addrs := []ma.Multiaddr{ma.StringCast("/ip4/0.0.0.0/tcp/0")}
	if cfg.Latency == 0 {
		addrs = append(addrs, ma.StringCast("/ip4/0.0.0.0/udp/0/quic-v1"))
	}
	return addrs
}

// listenOnAll fails if any address does, except that a machine without IPv6
// may do without the IPv6 wildcard.
func listenOnAll(h host.Host, addrs []ma.Multiaddr, cfg Config) error {
	var noIPv6 error
	listening := false
	for _, addr := range addrs {
		err := listenOn(h, addr, cfg)
		switch {
		case err == nil:
			listening = true
		case errors.Is(err, syscall.EAFNOSUPPORT) && manet.IsIPUnspecified(addr):
			noIPv6 = fmt.Errorf("listen on %s: %w", addr, err)
		case errors.Is(err, syscall.EADDRINUSE):
			return fmt.Errorf("listen on %s: %w; choose another port, or 0 for any free one", addr, syscall.EADDRINUSE)
		default:
			return fmt.Errorf("listen on %s: %w", addr, err)
		}
	}
	if listening {
		return nil
	}
	return noIPv6
}

func listenOn(h host.Host, addr ma.Multiaddr, cfg Config) error {
	if s, ok := h.Network().(*swarm.Swarm); ok && s.TransportForListening(addr) == nil {
		if cfg.Latency > 0 {
			return errors.New("added latency works only on TCP")
		}
		return errors.New("the address must end in /tcp/PORT or /udp/PORT/quic-v1")
	}
	if err := probe(addr); err != nil {
		return err
	}
	return h.Network().Listen(addr)
}

// probe binds the port once in the ordinary way. libp2p sets SO_REUSEPORT, with
// which two nodes would share a port in silence and each get half the callers.
func probe(addr ma.Multiaddr) error {
	if udp, last := ma.SplitLast(addr); last != nil && last.Code() == ma.P_QUIC_V1 {
		socket, err := manet.ListenPacket(udp)
		if err != nil {
			return err
		}
		return socket.Close()
	}
	socket, err := manet.Listen(addr)
	if err != nil {
		return err
	}
	return socket.Close()
}
