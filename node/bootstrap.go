package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/node/internal/p2p"
	"github.com/airtnt/airtnt/node/internal/wallet"
)

// BootstrapConfig says where a bootstrap peer can be dialled. Its fields mean
// what they do in [ServeConfig].
type BootstrapConfig struct {
	Listen   []string
	Announce []string
	Public   bool
	Relay    bool
}

// A Bootstrap is a running peer through which others find each other, and
// which can relay for those behind home routers. It buys and sells nothing.
type Bootstrap struct {
	host      host.Host
	discovery *discovery.Service
	lock      *flock.Flock
}

// StartBootstrap starts a bootstrap peer. It uses no wallet, store, chain or
// enclave, and the network file need not list it. Its identity is kept in the
// home's folder "bootstrap", apart from that of an executor in the same home.
// ctx bounds only the start. The caller must call [Bootstrap.Close].
func StartBootstrap(ctx context.Context, config Config, reach BootstrapConfig) (_ *Bootstrap, err error) {
	if config.Home == "" {
		if config.Home, err = DefaultHome(); err != nil {
			return nil, badInput("no home folder is named, and there is no default: %w", err)
		}
	}
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	n := &Node{config: config}
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(config.Home, "bootstrap")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, badInput("making the home folder: %w", err)
	}
	b := &Bootstrap{lock: flock.New(filepath.Join(dir, "lock"))}
	if taken, err := b.lock.TryLock(); err != nil || !taken {
		return nil, cmp.Or(err, fmt.Errorf("a bootstrap peer is already running from %s: stop it, or give this one another home", config.Home))
	}
	if len(reach.Listen) == 0 {
		reach.Listen = n.defaultListen(network)
	}
	key, err := wallet.PeerKey(dir)
	if err == nil {
		b.host, b.discovery, err = n.join(network, p2p.Config{
			Key: key, Listen: reach.Listen, Announce: reach.Announce, Public: reach.Public, Relay: reach.Relay,
		}, false)
	}
	if err != nil {
		return nil, errors.Join(err, b.lock.Close())
	}
	return b, nil
}

// Peer returns its id, which lasts as long as its home.
func (b *Bootstrap) Peer() peer.ID { return b.host.ID() }

// Addrs returns its multiaddrs, as a network file lists them.
func (b *Bootstrap) Addrs() (addrs []string) {
	for _, addr := range b.host.Addrs() {
		addrs = append(addrs, addr.String()+"/p2p/"+b.Peer().String())
	}
	return addrs
}

// Close stops it. Connections that it was relaying break.
func (b *Bootstrap) Close() error {
	return errors.Join(b.discovery.Close(), b.host.Close(), b.lock.Close())
}
