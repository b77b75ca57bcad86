package node

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/libp2p/go-libp2p/core/host"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/faucet"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/p2p"
	"github.com/airtnt/airtnt/node/internal/store"
	"github.com/airtnt/airtnt/node/internal/wallet"
)

// lowBalance is the balance below which a wallet asks the network's faucet.
var lowBalance = chain.NewWei(1e17)

// connections are made when first needed, under Node.mu.
type connections struct {
	network *netfile.File
	client  *chain.Client
	key     *ecdsa.PrivateKey
	sender  *chain.Sender
	// The requester's host has a new identity in each process, so that several
	// commands can share a home.
	host      host.Host
	discovery *discovery.Service
}

func (c *connections) disconnect() (err error) {
	if c.discovery != nil {
		err = errors.Join(c.discovery.Close(), c.host.Close())
	}
	if c.client != nil {
		c.client.Close()
	}
	*c = connections{}
	return err
}

func (n *Node) loadNetwork(ctx context.Context) (*netfile.File, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.network != nil {
		return n.network, nil
	}
	location := cmp.Or(n.config.Network, netfile.Default(n.config.Home))
	network, err := netfile.Load(ctx, location)
	switch {
	case err == nil:
		n.network = network
		return network, nil
	case n.config.Network == "" && errors.Is(err, os.ErrNotExist):
		return nil, ErrNoNetwork
	}
	return nil, networkError(location, err)
}

func (n *Node) book(network *netfile.File) *store.Book {
	return n.store.Book(network.Domain(), network.Instance, n.wallet.Address())
}

func (n *Node) dialChain(ctx context.Context) (*netfile.File, *chain.Client, error) {
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return nil, nil, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.client == nil {
		n.client, err = n.dial(ctx, network)
	}
	return network, n.client, err
}

func (n *Node) unlockKey() (*ecdsa.PrivateKey, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.key != nil {
		return n.key, nil
	}
	key, err := n.wallet.Key(func() (string, error) {
		if n.config.Passphrase == nil {
			return "", badInput("the wallet is encrypted, and no passphrase is given")
		}
		return n.config.Passphrase()
	})
	if errors.Is(err, wallet.ErrPassphrase) {
		err = inputError{err}
	}
	n.key = key
	return key, err
}

// chainVenue returns a venue that can use the chain, and has no peers yet.
func (n *Node) chainVenue(ctx context.Context) (market.Venue, *netfile.File, error) {
	network, client, err := n.dialChain(ctx)
	if err != nil {
		return market.Venue{}, nil, err
	}
	key, err := n.unlockKey()
	if err != nil {
		return market.Venue{}, nil, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.sender == nil {
		n.sender = chain.NewSender(client, key, n.book(network), n.config.Log)
	}
	venue := n.venue(network, client)
	venue.Sender = n.sender
	return venue, network, nil
}

// venue returns one that can only read the chain.
func (n *Node) venue(network *netfile.File, client *chain.Client) market.Venue {
	venue := market.Venue{
		Chain: client, Trust: network.Trust, Log: n.config.Log,
		Margin: time.Duration(network.Margin), Lifetime: time.Duration(network.Lifetime), ConfirmTime: network.ConfirmTime(),
	}
	if n.trust != nil {
		venue.Trust = n.trust
	}
	return venue
}

// join starts a host, and discovery on it.
func (n *Node) join(network *netfile.File, config p2p.Config, client bool) (host.Host, *discovery.Service, error) {
	peers, err := network.Peers()
	if err != nil {
		return nil, nil, err
	}
	config.Relays, config.Latency = peers, n.config.Latency
	h, err := p2p.New(config)
	if err != nil {
		return nil, nil, err
	}
	service, err := discovery.Start(h, discovery.Config{
		ChainID: network.ChainID, Contract: network.Contract, Bootstrap: peers,
		MDNS: n.config.MDNS || network.MDNS, Client: client, Log: n.config.Log,
	})
	if err != nil {
		return nil, nil, errors.Join(err, h.Close())
	}
	return h, service, nil
}

func (n *Node) joinAsRequester(ctx context.Context) (host.Host, *discovery.Service, error) {
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return nil, nil, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.discovery == nil {
		n.host, n.discovery, err = n.join(network, p2p.Config{Light: true}, true)
	}
	return n.host, n.discovery, err
}

func (n *Node) requester(ctx context.Context) (*market.Requester, error) {
	h, service, err := n.joinAsRequester(ctx) // first, so that it connects while the chain answers
	if err != nil {
		return nil, err
	}
	venue, network, err := n.chainVenue(ctx)
	if err != nil {
		return nil, err
	}
	key, err := n.unlockKey()
	venue.Host, venue.Discovery = h, service
	return &market.Requester{Venue: venue, Key: key, Book: n.book(network), Own: wallet.KnownPeer(n.config.Home)}, err
}

// fill returns the wallet's balance, after asking the network's faucet if it is low.
func (n *Node) fill(ctx context.Context) (chain.Wei, error) {
	network, client, err := n.dialChain(ctx)
	if err != nil {
		return chain.Wei{}, err
	}
	before, err := client.Balance(ctx, n.Address())
	if err != nil || network.Faucet == "" || !before.Less(lowBalance) {
		return before, err
	}
	if err := faucet.Ask(ctx, network.Faucet, n.Address()); err != nil {
		if !before.IsZero() {
			n.config.Log.Warn("the faucet gave nothing", "error", err)
			return before, nil
		}
		return before, fmt.Errorf("the wallet is empty, and the network's faucet failed: %w", err)
	}
	limit := time.Now().Add(2 * network.ConfirmTime())
	for wait := time.Millisecond; ; wait = min(2*wait, time.Second) {
		balance, err := client.Balance(ctx, n.Address())
		if err != nil || before.Less(balance) || time.Now().After(limit) {
			return balance, err
		}
		if err := pause.For(ctx, wait); err != nil {
			return balance, err
		}
	}
}
