package devnet

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/node"
)

// Addresses says where a devnet listens. With the zero value it stays on
// loopback, and takes the ports that it had last time if they are free, so that
// nodes which outlive a restart carry on.
type Addresses struct {
	// Host is the name or IP address by which other machines reach this one. If
	// it is set, the devnet listens on every interface, and anyone who can reach
	// it can use its chain and its faucet.
	Host string
	// RPCPort, HTTPPort and PeerPort fix the ports of the chain, of the page and
	// faucet, and of the bootstrap peer.
	RPCPort, HTTPPort, PeerPort uint16
	// Bootstrap, if set, is the multiaddr of a bootstrap peer that runs apart,
	// to list in place of the devnet's own. If it does not end in a peer id, that
	// peer must have the devnet's folder as its home.
	Bootstrap string
}

var hostName = regexp.MustCompile(`^[a-z0-9_]([a-z0-9_.-]{0,251}[a-z0-9.])?$`)

// A host is how the network file names this machine, and what to bind for that.
type host struct {
	name, bind string
	multiaddr  string // up to the transport
}

func (a Addresses) host() (host, error) {
	name := strings.ToLower(strings.Trim(a.Host, "[] "))
	ip, err := netip.ParseAddr(name)
	switch {
	case name == "" || name == "localhost" || ip.IsLoopback():
		return host{"127.0.0.1", "127.0.0.1", "/ip4/127.0.0.1"}, nil
	case err != nil && hostName.MatchString(name):
		return host{name, "0.0.0.0", "/dns4/" + name}, nil
	case err != nil || ip.IsUnspecified() || !ip.Is4():
		return host{}, fmt.Errorf("%w: the host must be a name or an IPv4 address by which others reach this machine, not %q", node.ErrInput, a.Host)
	}
	return host{name, "0.0.0.0", "/ip4/" + name}, nil
}

func (h host) local() bool { return h.bind == "127.0.0.1" }

func (h host) listen(port uint16) string { return net.JoinHostPort(h.bind, strconv.Itoa(int(port))) }

func (h host) url(port uint16) string { return fmt.Sprintf("http://%s:%d", h.name, port) }

// choose returns the port that was asked for, or else the last one if it is
// still free, or else 0 for any.
func (h host) choose(asked, last uint16) uint16 {
	if asked != 0 || last == 0 {
		return asked
	}
	probe, err := net.Listen("tcp", h.listen(last))
	if err != nil || probe.Close() != nil {
		return 0
	}
	return last
}

// ports is the file in which a devnet remembers where it listened.
type ports struct {
	Version int    `json:"version"`
	RPC     uint16 `json:"rpc"`
	HTTP    uint16 `json:"http"`
	Peer    uint16 `json:"peer"`
}

const (
	portsName    = "ports.json"
	portsVersion = 1
)

// lastPorts returns zeros if the file is of no use: it is only a preference.
func (d *Devnet) lastPorts() (last ports) {
	data, err := safefile.Read(filepath.Join(d.config.Dir, portsName), 1024)
	if errors.Is(err, os.ErrNotExist) {
		return ports{}
	}
	if err = cmp.Or(err, json.Unmarshal(data, &last)); err != nil || last.Version != portsVersion {
		d.config.Log.Warn("the last ports cannot be read, so free ones are taken", "file", portsName, "error", err)
		return ports{}
	}
	return last
}

func (d *Devnet) keepPorts(now, last ports) error {
	now.Version = portsVersion
	if last.Version != 0 && now != last {
		d.config.Log.Warn("the ports have changed: restart any node that was using this devnet")
	}
	data, err := json.Marshal(now)
	if err != nil {
		return err
	}
	return safefile.Write(filepath.Join(d.config.Dir, portsName), data, 0o600)
}

// portOf returns the port that ends an address, a URL or a multiaddr.
func portOf(address string) uint16 {
	port, _ := strconv.ParseUint(address[strings.LastIndexAny(address, ":/")+1:], 10, 16) // a listener's own
	return uint16(port)
}
