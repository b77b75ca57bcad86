package rogue

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/protocol"
)

const (
	margin   = 30 * time.Second
	lifetime = 10 * time.Minute
)

var trust = attest.Policy{Simulated: true}

// A world is one seed's chain and network.
type world struct {
	t     *testing.T
	seed  uint64
	dice  *dice
	seen  *census
	chain *model
	log   *slog.Logger

	mu        sync.Mutex
	listings  []listing
	connected map[peer.ID]time.Duration // on streams that have ended
	since     map[peer.ID]time.Time     // of the one that has not
	cleanups  []func()
	running   sync.WaitGroup
}

// A listing is an executor as the network knows it.
type listing struct {
	id    peer.ID
	offer func() protocol.Offer
	serve func(s stream, from peer.ID, origin netip.Prefix)
}

func newWorld(t *testing.T, seed uint64, seen *census) *world {
	w := &world{
		t: t, seed: seed, dice: newDice(seed, 0), seen: seen, log: slog.New(slog.DiscardHandler),
		connected: map[peer.ID]time.Duration{}, since: map[peer.ID]time.Time{},
	}
	if *seedCount == 1 {
		w.log = slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelDebug}))
	}
	w.chain = &model{
		gas: chain.NewWei(oneOf[uint64](w.dice, 500, 1e6, 1e9)), channels: map[chain.ChannelID]chain.Funding{},
		published: map[[32]byte]chain.Key{}, balances: map[common.Address]chain.Wei{}, burnt: map[chain.ChannelID]chain.Wei{},
	}
	return w
}

func (w *world) end() {
	for _, cleanup := range slices.Backward(w.cleanups) {
		cleanup()
	}
	w.running.Wait()
	time.Sleep(time.Hour) // for toys whose enclaves were killed in mid-round
}

// require fails the seed unless a bound holds.
func (w *world) require(holds bool, format string, args ...any) {
	if !holds {
		w.t.Errorf("seed %d: %s", w.seed, fmt.Sprintf(format, args...))
	}
}

func (w *world) list(l listing) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.listings = append(slices.DeleteFunc(slices.Clone(w.listings), func(old listing) bool { return old.id == l.id }), l)
}

func (w *world) listed() []listing {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.listings
}

// timeWith returns how long the requester has had streams to an executor.
func (w *world) timeWith(id peer.ID) time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	if since, open := w.since[id]; open {
		return w.connected[id] + time.Since(since)
	}
	return w.connected[id]
}

// A host is one requester's view of the network.
type host struct {
	world  *world
	id     peer.ID
	origin byte
}

func (h host) Self() peer.ID               { return h.id }
func (h host) Seen() []protocol.Offer      { return nil }
func (h host) Origin(peer.ID) netip.Prefix { return netip.Prefix{} }
func (h host) Problem() error              { return nil }

func (l listing) found() discovery.Found {
	offer := l.offer()
	offer.Peer, offer.ChainID, offer.Contract = l.id, domain.ChainID, domain.Contract
	return discovery.Found{Offer: offer}
}

func (h host) Find(context.Context) <-chan discovery.Found {
	listings := h.world.listed()
	found := make(chan discovery.Found, len(listings))
	for _, l := range listings {
		found <- l.found()
	}
	close(found)
	return found
}

func (h host) listing(id peer.ID) listing {
	listings := h.world.listed()
	return listings[slices.IndexFunc(listings, func(l listing) bool { return l.id == id })]
}

func (h host) Ask(_ context.Context, id peer.ID) (discovery.Found, error) {
	return h.listing(id).found(), nil
}

func (h host) connect(id peer.ID) stream {
	near, far := newStream()
	origin := netip.PrefixFrom(netip.AddrFrom4([4]byte{127, 0, 0, h.origin}), 32) // only a label
	h.world.running.Go(func() { h.listing(id).serve(far, h.id, origin) })
	return near
}

func (h host) Dial(ctx context.Context, id peer.ID) (protocol.Stream, func(), error) {
	if ctx.Err() != nil {
		return nil, nil, errors.New("dial cancelled")
	}
	time.Sleep(time.Millisecond) // so that no loop can spin while time stands still
	w := h.world
	w.mu.Lock()
	w.since[id] = time.Now()
	w.mu.Unlock()
	return h.connect(id), func() {
		total := w.timeWith(id)
		w.mu.Lock()
		defer w.mu.Unlock()
		w.connected[id] = total
		delete(w.since, id)
	}, nil
}
