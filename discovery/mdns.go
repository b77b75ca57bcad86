package discovery

import (
	"context"
	"net"
	"slices"
	"strings"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/zeroconf/v2"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/airtnt/airtnt/protocol"
)

// libp2p's own mDNS service cannot browse without also listening and announcing.
const (
	mdnsService = "_airtnt._udp"
	mdnsDomain  = "local"
	// lanAddrs keeps an answer within one packet.
	lanAddrs = protocol.MaxOfferAddrs / 2
)

// responder answers the local network's queries while there is an offer.
type responder struct {
	mu     sync.Mutex
	text   []string
	server *zeroconf.Server
}

// respondOnLAN brings the responder in line with the offer and our addresses.
func (s *Service) respondOnLAN() {
	if !s.cfg.MDNS {
		return
	}
	r := &s.lan
	r.mu.Lock()
	defer r.mu.Unlock()
	var text, ips []string
	if s.advert.Load() != nil && s.ctx.Err() == nil {
		text, ips = s.lanRecord()
	}
	if slices.Equal(text, r.text) {
		return
	}
	if r.server != nil {
		r.server.Shutdown()
	}
	r.text, r.server = nil, nil
	interfaces := multicastInterfaces()
	if len(ips) == 0 || len(interfaces) == 0 {
		return
	}
	// The record must have a port, but readers use only its text.
	name := s.host.ID().String()
	server, err := zeroconf.RegisterProxy(name, mdnsService, mdnsDomain, 4001, name, ips[:1], text, interfaces)
	if err != nil {
		s.cfg.Log.Warn("the local network will not find this executor by mDNS", "error", err)
		return
	}
	r.text, r.server = text, server
}

func (s *Service) lanRecord() (text, ips []string) {
	text = []string{"market=" + s.prefix}
	addrs, _ := s.host.Network().InterfaceListenAddresses()
	for _, addr := range usefulAddrs(addrs) {
		if ip, err := manet.ToIP(addr); err == nil && ip.To4() != nil && !ip.IsLoopback() && len(ips) < lanAddrs {
			text, ips = append(text, "addr="+addr.String()), append(ips, ip.String())
		}
	}
	return text, ips
}

// browse names the executors on the local network. It asks twice, since
// multicast is not resent when lost.
func (s *Service) browse(ctx context.Context, name func(peer.AddrInfo)) {
	interfaces := multicastInterfaces()
	for try := 0; try < 2 && len(interfaces) > 0 && ctx.Err() == nil; try++ {
		entries, done := make(chan *zeroconf.ServiceEntry), make(chan error, 1)
		go func(entries chan *zeroconf.ServiceEntry) {
			ctx, cancel := context.WithTimeout(ctx, browseTime)
			defer cancel()
			done <- zeroconf.Browse(ctx, mdnsService, mdnsDomain, entries,
				zeroconf.SelectIPTraffic(zeroconf.IPv4), zeroconf.SelectIfaces(interfaces))
		}(entries)
		// Browse closes entries only if it got as far as starting.
		for done != nil {
			select {
			case entry, open := <-entries:
				if !open {
					entries = nil
				} else if p, ok := parseLANRecord(s.prefix, entry.Instance, entry.Text); ok {
					name(p)
				}
			case err := <-done:
				if err != nil {
					s.cfg.Log.Debug("mDNS query failed", "error", err)
				}
				done = nil
			}
		}
	}
}

func parseLANRecord(prefix, instance string, text []string) (peer.AddrInfo, bool) {
	id, err := peer.Decode(instance)
	if err != nil || !slices.Contains(text, "market="+prefix) {
		return peer.AddrInfo{}, false
	}
	p := peer.AddrInfo{ID: id}
	for _, line := range text {
		if value, ok := strings.CutPrefix(line, "addr="); ok && len(p.Addrs) < lanAddrs {
			if addr, err := ma.NewMultiaddr(value); err == nil && !manet.IsIPLoopback(addr) {
				p.Addrs = append(p.Addrs, addr)
			}
		}
	}
	return p, len(p.Addrs) > 0
}

func multicastInterfaces() []net.Interface {
	all, _ := net.Interfaces()
	return slices.DeleteFunc(all, func(i net.Interface) bool {
		return i.Flags&(net.FlagUp|net.FlagMulticast|net.FlagLoopback) != net.FlagUp|net.FlagMulticast
	})
}
