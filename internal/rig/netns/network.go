package netns

import (
	"fmt"
	"net/netip"
)

// internet is reserved for the IETF's own use, so no real server has these
// addresses; yet libp2p counts them as public, as relays and hole punching need.
var internet = netip.MustParsePrefix("192.0.0.64/26")

// A Network is hosts on one switch.
type Network struct {
	lab     *Lab
	bridge  *Host
	subnet  netip.Prefix
	last    netip.Addr // the latest address given out
	gateway netip.Addr
	ports   int
}

// Internet returns a network of up to 62 addresses that pass for public.
func (l *Lab) Internet() *Network {
	l.t.Helper()
	return l.network(internet)
}

// LAN returns a network of up to 254 private addresses, with no way out.
func (l *Lab) LAN() *Network {
	l.t.Helper()
	l.networks++
	return l.network(netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 77, byte(l.networks), 0}), 24))
}

func (l *Lab) network(subnet netip.Prefix) *Network {
	l.t.Helper()
	n := &Network{lab: l, bridge: l.Alone(), subnet: subnet, last: subnet.Addr()}
	n.bridge.ip("link add switch type bridge mcast_snooping 0", "link set switch up")
	return n
}

// Host adds a host to the network.
func (n *Network) Host() *Host {
	n.lab.t.Helper()
	return n.host(n.veth)
}

// A cable makes a device on a host and a port at the switch, and joins them.
type cable func(h *Host, device, port string)

func (n *Network) veth(h *Host, device, port string) {
	n.lab.t.Helper()
	n.bridge.ip(fmt.Sprintf("link add %s type veth peer name %s netns %s", port, device, h.namespace))
}

func (n *Network) host(connect cable) *Host {
	n.lab.t.Helper()
	h := n.lab.Alone()
	h.network = n
	h.IP, h.port = n.plug(h, "eth0", connect)
	if n.gateway.IsValid() {
		h.ip("route add default via " + n.gateway.String())
	}
	return h
}

func (n *Network) plug(h *Host, device string, connect cable) (ip netip.Addr, port string) {
	n.lab.t.Helper()
	n.last = n.last.Next()
	if !n.subnet.Contains(n.last.Next()) {
		n.lab.t.Fatalf("the network %s is full", n.subnet)
	}
	n.ports++
	port = fmt.Sprintf("port%d", n.ports)
	connect(h, device, port)
	n.bridge.ip(fmt.Sprintf("link set %s master switch up", port))
	h.ip(fmt.Sprintf("address add %s/%d dev %s", n.last, n.subnet.Bits(), device), "link set "+device+" up")
	return n.last, port
}

// A NAT is how a home router picks outside ports.
type NAT string

const (
	// Cone keeps a socket's port, so holes can be punched.
	Cone NAT = "masquerade"
	// Symmetric draws a new port for each destination, so they cannot.
	Symmetric NAT = "masquerade fully-random"
)

// Home returns a LAN behind a new router on n. Its hosts share the router's
// address, and nothing gets in unasked.
func (n *Network) Home(nat NAT) *Network {
	n.lab.t.Helper()
	router, lan := n.Host(), n.lab.LAN()
	lan.gateway, _ = lan.plug(router, "lan0", lan.veth)
	n.lab.run("", "ip", "netns", "exec", router.namespace, "sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward")
	router.nft(fmt.Sprintf(`table ip router {
		chain postrouting {
			type nat hook postrouting priority srcnat
			oifname eth0 %s
		}
		chain input {
			type filter hook input priority 0
			iifname eth0 drop
		}
		chain forward {
			type filter hook forward priority 0
			iifname eth0 ct state new drop
		}
	}`, nat))
	return lan
}
