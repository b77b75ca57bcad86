// Package discovery gets executors' offers out and in.
//
// Start a [Service] on a libp2p host. An executor calls [Service.Advertise]; a
// requester calls [Service.Find], and then [Open] to talk to the one it chose.
//
// The DHT, gossip and mDNS only name candidates, and any one of them is enough.
// Every offer that Find returns comes straight from its executor, so it is
// fresh whatever the clocks say. docs/discovery.md has the wire formats.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package discovery

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/protocol"
)

var errClosed = errors.New("discovery is closed")

// Config says which market to join, and how.
type Config struct {
	// Nodes that differ in ChainID or Contract do not find each other.
	ChainID  uint64
	Contract [20]byte

	Bootstrap []peer.AddrInfo
	MDNS      bool // also use the local network's multicast

	// Client is for requesters: serve no DHT, relay no gossip, advertise
	// nothing. It is always so in a build with the edge tag.
	Client bool

	NoDHT, NoGossip bool

	Log *slog.Logger // nil: silent
}

// A Service is one node's part in discovery. It is safe for concurrent use.
type Service struct {
	host   host.Host
	cfg    Config
	prefix string // of the names that belong to this market

	book   *book
	links  []*link
	table  *table  // nil with NoDHT
	gossip *gossip // nil with NoGossip, and in a client

	asks, lists *throttle

	advert     atomic.Pointer[advert] // nil while there is nothing to sell
	sequence   atomic.Uint64
	spreadSoon signal
	heard      chatter
	lan        responder

	ctx     context.Context
	cancel  context.CancelFunc
	mu      sync.Mutex // orders spawn and Close
	running sync.WaitGroup
}

// Start joins the market without waiting for the network, and from then on
// keeps reconnecting to the bootstrap peers. Close the Service before the host.
func Start(h host.Host, cfg Config) (*Service, error) {
	if len(cfg.Bootstrap) > maxBootstrapPeers {
		return nil, fmt.Errorf("%d bootstrap peers, over the limit of %d", len(cfg.Bootstrap), maxBootstrapPeers)
	}
	if cfg.Log == nil {
		cfg.Log = slog.New(slog.DiscardHandler)
	}
	cfg.Client = cfg.Client || clientOnly
	s := &Service{
		host: h, cfg: cfg, prefix: marketPrefix(cfg.ChainID, cfg.Contract),
		book: newBook(), links: newLinks(h.ID(), cfg.Bootstrap), spreadSoon: newSignal(),
		asks: newThrottle(asksPerOrigin), lists: newThrottle(listsPerOrigin),
	}
	// Starting from the clock keeps the numbers rising across restarts.
	s.sequence.Store(uint64(max(0, time.Now().UnixMicro())))
	s.ctx, s.cancel = context.WithCancel(context.Background())
	if err := s.start(); err != nil {
		return nil, errors.Join(fmt.Errorf("start discovery: %w", err), s.Close())
	}
	return s, nil
}

func (s *Service) start() (err error) {
	if !s.cfg.NoDHT {
		if s.table, err = newTable(s.host, s.prefix, s.cfg.Client); err != nil {
			return err
		}
	}
	if !s.cfg.Client {
		if err := s.serve(); err != nil {
			return err
		}
	}
	for _, l := range s.links {
		s.spawn(func() { s.keep(l) })
	}
	return nil
}

func (s *Service) serve() (err error) {
	s.host.SetStreamHandler(offerProtocol, s.answerAsk)
	if !s.cfg.NoGossip {
		if s.gossip, err = s.joinGossip(); err != nil {
			return err
		}
		s.host.SetStreamHandler(s.listProtocol(), s.answerList)
	}
	if s.table != nil {
		s.spawn(func() { s.table.maintain(s.ctx, func() bool { return s.advert.Load() != nil }) })
	}
	s.spawn(s.keepSpreading)
	return s.watchAddresses()
}

// Close stops the Service and leaves the host open. It does not withdraw the offer.
func (s *Service) Close() error {
	s.mu.Lock()
	closed := s.ctx.Err() != nil
	s.cancel()
	s.mu.Unlock()
	if closed {
		return nil
	}
	if !s.cfg.Client {
		s.host.RemoveStreamHandler(offerProtocol)
		s.host.RemoveStreamHandler(s.listProtocol())
	}
	s.running.Wait()
	s.respondOnLAN()
	if s.table != nil {
		return s.table.close()
	}
	return nil
}

// Seen returns the offers heard lately, in order of peer id, without using the
// network. Their free slots may be minutes old.
func (s *Service) Seen() []protocol.Offer { return s.book.offers(time.Now()) }

// spawn runs f in a goroutine that Close waits for, unless Close has begun.
func (s *Service) spawn(f func()) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return false
	}
	s.running.Go(f)
	return true
}

// within returns a context that also ends after limit, or on Close.
func (s *Service) within(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	stop := context.AfterFunc(s.ctx, cancel)
	return ctx, func() { stop(); cancel() }
}

func marketPrefix(chainID uint64, contract [20]byte) string {
	sum := sha256.Sum256(append(binary.BigEndian.AppendUint64(nil, chainID), contract[:]...))
	return fmt.Sprintf("/airtnt/%x", sum[:8])
}

// A signal wakes one goroutine. Raising it twice is as raising it once.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func (s signal) clear() {
	select {
	case <-s:
	default:
	}
}

// about returns d give or take a quarter, so that nodes do not act in step.
func about(d time.Duration) time.Duration { return d*3/4 + rand.N(d/2+1) }
