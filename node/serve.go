//go:build !edge

package node

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/control"
	"github.com/airtnt/airtnt/node/internal/dashboard"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/p2p"
	"github.com/airtnt/airtnt/node/internal/payout"
	"github.com/airtnt/airtnt/node/internal/store"
	"github.com/airtnt/airtnt/node/internal/wallet"
	"github.com/airtnt/airtnt/node/internal/web"
	"github.com/airtnt/airtnt/node/status"
)

// A Server is a running executor.
type Server struct {
	node     *Node
	book     *store.Book
	policy   market.Policy
	executor *market.Executor
	steward  *steward
	duty     *duty
	trust    attest.Policy
	started  time.Time
	url      string
	hazards  []string // of the network file
	found    chan struct{}

	stopping atomic.Bool
	stop     context.CancelFunc
	running  sync.WaitGroup
	closers  []func() error // to be called last first
}

// Serve starts an executor, and returns as soon as it takes jobs; [Server.Found]
// tells when others can find it. ctx bounds only the start. A home can run one
// executor at a time. The caller must call [Server.Shutdown].
func (n *Node) Serve(ctx context.Context, config ServeConfig) (*Server, error) {
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return nil, err
	}
	policy, err := n.completePolicy(config, network)
	if err != nil {
		return nil, err
	}
	if err := n.checkPayout(config.Payout, network); err != nil {
		return nil, err
	}
	unlock, err := n.store.Lock(serveLock)
	if errors.Is(err, market.ErrLocked) {
		return nil, fmt.Errorf("an executor is already running from %s: stop it, or give this one another home", n.config.Home)
	}
	if err != nil {
		return nil, err
	}
	s := &Server{node: n, book: n.book(network), policy: policy, trust: network.Trust, started: time.Now(), found: make(chan struct{})}
	s.onRelease(unlock)
	if err := s.start(ctx, config, network); err != nil {
		_ = s.release()
		return nil, err
	}
	return s, nil
}

func (s *Server) start(ctx context.Context, config ServeConfig, network *netfile.File) error {
	page, err := s.listenHTTP(config.HTTP) // first, so that a port in use costs nothing
	if err != nil {
		return err
	}
	venue, err := s.openWallet(ctx, config.Payout)
	if err != nil {
		return err
	}
	if err := s.join(&venue, config, network); err != nil {
		return err
	}
	if s.executor, err = market.Serve(ctx, venue, s.policy, s.book); err != nil {
		return err
	}
	s.steward.noteEarnings() // also marks this network as the one last served
	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.steward.executor = s.executor
	s.steward.start(ctx, &s.running)
	s.duty = &duty{
		executor: s.executor, hours: config.Hours, now: s.node.now, limit: s.policy.RoundTimeout + claimsLimit,
		found: sync.OnceFunc(func() { close(s.found) }),
	}
	s.duty.start(ctx, &s.running)
	if stop, err := control.Obey(s.node.config.Home, map[control.Order]func(context.Context) error{
		control.Pause: s.Pause, control.Unpause: s.Unpause,
	}); err != nil {
		venue.Log.Warn(`"airtnt pause" will not reach this executor`, "error", err)
	} else {
		s.onRelease(stop)
	}
	if stop, err := control.Serve(s.node.config.Home, s.Status); err != nil {
		venue.Log.Warn(`"airtnt status" will not see this executor`, "error", err)
	} else {
		s.onRelease(stop)
	}
	if page != nil {
		source := dashboard.Source{
			Report: func(ctx context.Context) (status.Report, error) { return s.report(ctx, dashboardAge) },
			Earned: s.book.EarnedDuring,
		}
		s.onRelease(web.Serve(page, dashboard.Handler(source, append(slices.Clip(config.HTTPHosts), config.HTTP)...)))
	}
	return nil
}

func (s *Server) listenHTTP(address string) (net.Listener, error) {
	if address == "" {
		return nil, nil
	}
	listener, err := web.Listen(address)
	if errors.Is(err, web.ErrAddress) {
		return nil, badInput("the dashboard's address %q: %w", address, err)
	}
	if err != nil {
		return nil, fmt.Errorf("the dashboard: %w", err)
	}
	s.url = web.URL(listener)
	s.onRelease(func() { _ = listener.Close() }) // serving may have closed it
	return listener, nil
}

// openWallet returns a venue that has no peers yet, and makes the steward.
func (s *Server) openWallet(ctx context.Context, p Payout) (market.Venue, error) {
	n := s.node
	venue, network, err := n.chainVenue(ctx)
	if err != nil {
		return venue, err
	}
	if balance, err := n.fill(ctx); err != nil {
		return venue, err
	} else if balance.IsZero() {
		venue.Log.Warn("the wallet has no ether for gas, so earnings cannot be claimed until it gets some", "address", n.Address())
	}
	s.steward = &steward{node: n, book: s.book, chain: venue.Chain, sender: venue.Sender, faucet: network.Faucet != "", mayIdle: network.Confirmations == 1}
	s.hazards = n.warnOfHazards(ctx, network, venue.Chain)
	if p.To == (common.Address{}) {
		return venue, nil
	}
	key, err := n.unlockKey()
	s.steward.forwarder = &payout.Forwarder{To: p.To, Least: p.Least, Reserve: p.Reserve, Chain: venue.Chain, Key: key, Book: s.book, Log: venue.Log}
	return venue, err
}

// join gives a venue its peers.
func (s *Server) join(venue *market.Venue, config ServeConfig, network *netfile.File) error {
	key, err := wallet.PeerKey(s.node.config.Home)
	if err != nil {
		return err
	}
	if err := checkOffer(config, key); err != nil {
		return err
	}
	if len(config.Listen) == 0 {
		config.Listen = s.node.defaultListen(network)
	}
	venue.Host, venue.Discovery, err = s.node.join(network, p2p.Config{
		Key: key, Listen: config.Listen, Announce: config.Announce, Relay: config.Relay, Public: config.Public, PortMap: config.PortMap,
	}, false)
	if err == nil {
		s.closers = append(s.closers, venue.Host.Close, venue.Discovery.Close)
	}
	return err
}

func (s *Server) onRelease(f func()) {
	s.closers = append(s.closers, func() error { f(); return nil })
}

func (s *Server) release() (err error) {
	for _, closer := range slices.Backward(s.closers) {
		err = errors.Join(err, closer())
	}
	return err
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

// Found is closed once a requester could first find the executor, which is not before its hours begin.
func (s *Server) Found() <-chan struct{} { return s.found }

// URL returns that of the dashboard, or "" if there is none.
func (s *Server) URL() string { return s.url }

// Shutdown withdraws the offer, finishes the rounds under way, tells
// requesters to move on, claims what is owed, and makes any payout that is due.
// If ctx ends first it stops at once, and what is owed is claimed after the
// next start. A second call does nothing.
func (s *Server) Shutdown(ctx context.Context) error {
	if s.stopping.Swap(true) {
		return nil
	}
	s.stop()
	s.running.Wait()
	err := s.executor.Shutdown(ctx)
	s.steward.finish(ctx)
	return errors.Join(err, s.release())
}
