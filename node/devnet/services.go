package devnet

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/chain/devchain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/internal/tomlfile"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/internal/faucet"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/p2p"
	"github.com/airtnt/airtnt/node/internal/wallet"
	"github.com/airtnt/airtnt/node/internal/web"
)

// gift is what the faucet gives.
var gift = chain.NewWei(1e18).Mul(10)

// startServices starts chain, bootstrap peer, faucet and page, and returns the
// network file that describes them.
func (d *Devnet) startServices(ctx context.Context) ([]byte, error) {
	asked, last := d.config.Addresses, d.lastPorts()
	h, err := asked.host()
	if err != nil {
		return nil, err
	}
	var (
		now      ports
		network  = netfile.File{BlockTime: tomlfile.Duration(max(d.config.BlockTime, time.Second)), Trust: attest.Policy{Simulated: true}}
		chainDir = filepath.Join(d.config.Dir, "chain")
	)
	if network.Instance, err = instance(chainDir); err != nil {
		return nil, err
	}
	d.chain, err = devchain.Start(devchain.Config{Dir: chainDir, Listen: h.listen(h.choose(asked.RPCPort, last.RPC)), BlockTime: d.config.BlockTime})
	if err != nil {
		return nil, err
	}
	d.closers = append(d.closers, d.chain.Close)
	now.RPC = portOf(d.chain.URL())
	network.RPC, network.ChainID, network.Contract = h.url(now.RPC), d.chain.Domain().ChainID, d.chain.Domain().Contract

	listener, err := net.Listen("tcp", h.listen(h.choose(asked.HTTPPort, last.HTTP)))
	if err != nil {
		return nil, fmt.Errorf("page and faucet: %w", err)
	}
	d.closers = append(d.closers, func() error { _ = listener.Close(); return nil }) // its server may have closed it
	d.url, now.HTTP = web.URL(listener), portOf(listener.Addr().String())
	network.Faucet = h.url(now.HTTP) + "/faucet"

	bootstrap, err := d.startPeer(h, h.choose(asked.PeerPort, last.Peer), &now)
	if err != nil {
		return nil, err
	}
	network.Bootstrap = []string{bootstrap}
	file, err := network.Encode()
	if err != nil {
		return nil, err
	}
	if err := d.serveHTTP(ctx, listener, h, file); err != nil {
		return nil, err
	}
	return file, d.keepPorts(now, last)
}

// instance returns the name of the chain in dir, so that homes do not take the
// channels of an earlier devnet for this one's.
func instance(dir string) (string, error) {
	path := filepath.Join(dir, "instance")
	name, err := os.ReadFile(path)
	if !errors.Is(err, os.ErrNotExist) {
		return string(name), err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	fresh := rand.Text()[:12]
	return fresh, safefile.Write(path, []byte(fresh), 0o600)
}

// startPeer starts the bootstrap peer, and returns the address to list. If that
// peer runs apart, it starts one that only hears offers, for the page.
func (d *Devnet) startPeer(h host, port uint16, now *ports) (listed string, err error) {
	key, err := wallet.PeerKey(filepath.Join(d.config.Dir, "bootstrap"))
	if err != nil {
		return "", err
	}
	id, err := peer.IDFromPrivateKey(key)
	if err != nil {
		return "", err
	}
	domain := d.chain.Domain()
	market := discovery.Config{ChainID: domain.ChainID, Contract: domain.Contract, Log: d.config.Log}
	if apart := d.config.Addresses.Bootstrap; apart != "" {
		addr, err := multiaddr.NewMultiaddr(apart)
		transport, named := peer.SplitAddr(addr)
		if err != nil || len(transport) == 0 {
			return "", fmt.Errorf("%w: the bootstrap peer %q is not a multiaddr such as /dns4/bootstrap/tcp/4001", node.ErrInput, apart)
		}
		if named != "" {
			id = named
		}
		key, listed = nil, transport.String()
		market.Bootstrap = []peer.AddrInfo{{ID: id, Addrs: []multiaddr.Multiaddr{transport}}}
	}
	self, err := p2p.New(p2p.Config{Key: key, Listen: []string{fmt.Sprintf("/ip4/%s/tcp/%d", h.bind, port)}, Public: !h.local(), Relay: !h.local()})
	if err != nil {
		return "", err
	}
	d.closers = append(d.closers, self.Close)
	if d.discovery, err = discovery.Start(self, market); err != nil {
		return "", err
	}
	d.closers = append(d.closers, d.discovery.Close)
	for _, addr := range self.Network().ListenAddresses() {
		if port, err := addr.ValueForProtocol(multiaddr.P_TCP); err == nil {
			now.Peer = portOf(port)
		}
	}
	if listed == "" {
		listed = fmt.Sprintf("%s/tcp/%d", h.multiaddr, now.Peer)
	}
	return listed + "/p2p/" + id.String(), nil
}

func (d *Devnet) serveHTTP(ctx context.Context, listener net.Listener, h host, networkFile []byte) error {
	channels, err := readChannels(ctx, d.chain)
	if err != nil {
		return err
	}
	readOnly := d.page(channels)
	readOnly.HandleFunc("/network.toml", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, _ = w.Write(networkFile)
	})
	readOnly.HandleFunc("/healthz", func(w http.ResponseWriter, _ *http.Request) {
		if !d.ready.Load() {
			http.Error(w, "starting or stopping", http.StatusServiceUnavailable)
		}
	})
	mux := http.NewServeMux()
	mux.Handle("/", web.Guard(readOnly, h.name))
	mux.Handle("POST /faucet", faucet.Handler(func(ctx context.Context, to common.Address) error { return d.chain.Fund(ctx, to, gift) }))
	stop := web.Serve(listener, mux)
	d.closers = append(d.closers, func() error { stop(); channels.close(); return nil })
	return nil
}
