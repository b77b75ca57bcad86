package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/collateral"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/p2p"
	"github.com/airtnt/airtnt/node/internal/store"
	"github.com/airtnt/airtnt/node/internal/wallet"
)

const serveLock = "serve"

// ServeConfig says how to be an executor. Start from [DefaultServeConfig].
type ServeConfig struct {
	// Policy is what to sell. With no EnclaveCommand, attestation is simulated,
	// and the program must call [EnclaveMain].
	Policy market.Policy
	// Collateral is a folder of Intel's collateral, or the URL of a PCS service.
	Collateral string

	// Listen holds multiaddrs. The default is a free port: on loopback if the
	// whole network is, and otherwise on every interface.
	Listen []string
	// Announce replaces the addresses that peers are told.
	Announce []string
	// Public says that anyone can dial those addresses, so that the node need
	// not wait for peers to confirm it.
	Public bool
	// Relay serves peers behind home routers while this node is public.
	Relay bool
	// PortMap asks the router for a port, by UPnP or NAT-PMP.
	PortMap bool
}

// DefaultServeConfig returns settings that suit a volunteer's machine.
func DefaultServeConfig() ServeConfig {
	return ServeConfig{Relay: true, Policy: market.Policy{
		Rate: chain.NewWei(1000), Price: chain.NewWei(1e13), ClaimAbove: chain.NewWei(1e16),
		Slots: min(max(1, runtime.NumCPU()), 8), MaxWindow: 32, MaxState: program.MaxState,
		RoundTimeout: time.Minute, PayTimeout: 30 * time.Second, Grace: 10 * time.Minute,
	}}
}

// A Server is a running executor.
type Server struct {
	node     *Node
	network  *netfile.File
	book     *store.Book
	policy   market.Policy
	executor *market.Executor
	started  time.Time
	found    chan struct{}

	stop    context.CancelFunc
	running sync.WaitGroup
	release func() error
}

// Serve starts an executor, and returns as soon as it takes jobs; [Server.Found]
// tells when others can find it. ctx bounds only the start. A home can run one
// executor at a time. The caller must call [Server.Shutdown].
func (n *Node) Serve(ctx context.Context, config ServeConfig) (_ *Server, err error) {
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return nil, err
	}
	policy, err := n.completePolicy(config, network)
	if err != nil {
		return nil, err
	}
	unlock, err := n.store.Lock(serveLock)
	if errors.Is(err, market.ErrLocked) {
		return nil, fmt.Errorf("an executor is already running from %s: stop it, or give this one another home", n.config.Home)
	}
	if err != nil {
		return nil, err
	}
	s := &Server{node: n, network: network, book: n.book(network), policy: policy, started: time.Now(), found: make(chan struct{})}
	s.release = func() error { unlock(); return nil }
	defer func() {
		if err != nil {
			_ = s.release()
		}
	}()
	venue, _, err := n.chainVenue(ctx)
	if err != nil {
		return nil, err
	}
	if balance, err := n.fill(ctx); err != nil {
		return nil, err
	} else if balance.IsZero() {
		n.config.Log.Warn("the wallet has no ether for gas, so earnings cannot be claimed until it gets some", "address", n.Address())
	}
	key, err := wallet.PeerKey(n.config.Home)
	if err != nil {
		return nil, err
	}
	if len(config.Listen) == 0 {
		config.Listen = n.defaultListen(network)
	}
	venue.Host, venue.Discovery, err = n.join(network, p2p.Config{
		Key: key, Listen: config.Listen, Announce: config.Announce, Relay: config.Relay, Public: config.Public, PortMap: config.PortMap,
	}, false)
	if err != nil {
		return nil, err
	}
	s.release = sync.OnceValue(func() error {
		defer unlock()
		return errors.Join(venue.Discovery.Close(), venue.Host.Close())
	})
	if s.executor, err = market.Serve(ctx, venue, policy, s.book); err != nil {
		return nil, err
	}
	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.running.Go(func() {
		if err := s.executor.Advertise(ctx); err == nil {
			close(s.found)
		} else if ctx.Err() == nil {
			n.config.Log.Error("advertising failed", "error", err)
		}
	})
	return s, nil
}

func (n *Node) completePolicy(config ServeConfig, network *netfile.File) (market.Policy, error) {
	policy := config.Policy
	policy.FundTimeout = cmp.Or(policy.FundTimeout, 30*time.Second+3*network.ConfirmTime())
	if err := policy.Check(); err != nil {
		return policy, inputError{err}
	}
	if policy.Evidence == nil {
		source := collateral.New(config.Collateral, filepath.Join(n.config.Home, "collateral"))
		source.Log, policy.Evidence = n.config.Log, source.Evidence
	}
	if len(policy.EnclaveCommand) > 0 {
		return policy, nil
	}
	if !network.Trust.Accepts(attest.Simulated) {
		return policy, badInput("this network does not trust simulated attestation, and no command for a real enclave is given")
	}
	self, err := os.Executable()
	policy.EnclaveCommand = []string{self, "simulated-enclave"} // the argument is for people who list processes
	policy.EnclaveEnv = append(slices.Clip(policy.EnclaveEnv), enclaveVariable+"=1")
	return policy, err
}

func (n *Node) defaultListen(network *netfile.File) []string {
	peers, _ := network.Peers() // checked when the file was read
	local := !n.config.MDNS && !network.MDNS
	for _, p := range peers {
		for _, addr := range p.Addrs {
			local = local && manet.IsIPLoopback(addr)
		}
	}
	if rpc, err := url.Parse(network.RPC); err == nil && len(peers) == 0 {
		local = local && (rpc.Hostname() == "localhost" || net.ParseIP(rpc.Hostname()).IsLoopback())
	}
	if local {
		return []string{"/ip4/127.0.0.1/tcp/0"}
	}
	return []string{"/ip4/0.0.0.0/tcp/0", "/ip4/0.0.0.0/udp/0/quic-v1", "/ip6/::/tcp/0", "/ip6/::/udp/0/quic-v1"}
}

// Peer returns the executor's id, which lasts as long as its home.
func (s *Server) Peer() peer.ID { return s.executor.Host.ID() }

// Addrs returns the multiaddrs at which it can be dialled, as a network file lists bootstrap peers.
func (s *Server) Addrs() (addrs []string) {
	for _, addr := range s.executor.Host.Addrs() {
		addrs = append(addrs, addr.String()+"/p2p/"+s.Peer().String())
	}
	return addrs
}

// Found is closed once a requester could find the executor.
func (s *Server) Found() <-chan struct{} { return s.found }

// Shutdown withdraws the offer, finishes the rounds under way, tells
// requesters to move on, and claims what is owed. If ctx ends first it stops at
// once, and what is owed is claimed after the next start.
func (s *Server) Shutdown(ctx context.Context) error {
	s.stop()
	s.running.Wait()
	return errors.Join(s.executor.Shutdown(ctx), s.release())
}
