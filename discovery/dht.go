package discovery

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/ipfs/go-cid"
	golog "github.com/ipfs/go-log/v2"
	dht "github.com/libp2p/go-libp2p-kad-dht"
	dhtpb "github.com/libp2p/go-libp2p-kad-dht/pb"
	"github.com/libp2p/go-libp2p-kad-dht/records"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	libp2p "github.com/libp2p/go-libp2p/core/protocol"
	"github.com/multiformats/go-multihash"
	"golang.org/x/time/rate"
	"google.golang.org/protobuf/proto"

	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/protocol"
)

// table is the market's own Kademlia DHT. Executors are the providers of one key.
type table struct {
	dht *dht.IpfsDHT
	rpc *dhtpb.ProtocolMessenger
	key cid.Cid

	introduced, provideSoon signal

	each *throttle
	all  *rate.Limiter
}

func dhtProtocol(prefix string) libp2p.ID { return libp2p.ID(prefix + "/kad/1.0.0") }

func newTable(h host.Host, prefix string, client bool) (*table, error) {
	silenceDHT()
	hash, err := multihash.Sum([]byte(prefix+"/executors"), multihash.SHA2_256, -1)
	if err != nil {
		return nil, fmt.Errorf("DHT: %w", err)
	}
	t := &table{
		key: cid.NewCidV1(cid.Raw, hash), introduced: newSignal(), provideSoon: newSignal(),
		each: newThrottle(recordsPerOrigin), all: recordsInAll.limiter(),
	}
	mode := dht.ModeAutoServer
	if client {
		mode = dht.ModeClient
	}
	t.dht, err = dht.New(h,
		dht.Mode(mode),
		dht.ProtocolPrefix(libp2p.ID(prefix)),
		dht.BucketSize(bucketSize),
		dht.Concurrency(3),
		dht.DisableValues(),
		dht.DisableAutoRefresh(), // it would run on every new connection of a small network
		dht.AddressFilter(usefulAddrs),
		dht.OnRequestHook(t.screen),
		// A peer that needs a relay would stall every lookup routed through it.
		dht.RoutingTableFilter(func(_ any, id peer.ID) bool { return !slices.ContainsFunc(h.Peerstore().Addrs(id), relayed) }),
		dht.ProviderManagerOpts(
			records.ProvideValidity(offerLifetime),
			records.ProviderAddrTTL(offerLifetime),
			records.CleanupInterval(announceEvery)),
	)
	if err != nil {
		return nil, fmt.Errorf("DHT: %w", err)
	}
	if t.rpc, err = dhtpb.NewProtocolMessenger(t.dht.MessageSender()); err != nil {
		return nil, errors.Join(fmt.Errorf("DHT: %w", err), t.dht.Close())
	}
	return t, nil
}

// screen bounds the record store, which would otherwise take anything from
// anyone. The DHT refuses a request that has been emptied.
func (t *table) screen(_ context.Context, stream network.Stream, request *dhtpb.Message) {
	if request.GetType() != dhtpb.Message_ADD_PROVIDER {
		return
	}
	oversized := slices.ContainsFunc(request.ProviderPeers, func(p *dhtpb.Message_Peer) bool { return proto.Size(p) > protocol.MaxOfferSize })
	if oversized || !bytes.Equal(request.Key, t.key.Hash()) || !t.each.allow(originOf(stream.Conn())) || !t.all.Allow() {
		request.ProviderPeers = nil
	}
}

// introduce makes a peer usable for lookups now; the DHT would first test it in the background.
func (t *table) introduce(id peer.ID) {
	if added, _ := t.dht.RoutingTable().TryAddPeer(id, true, false); added {
		t.introduced.raise()
	}
}

// maintain does a server's walks: to become known to its neighbours, to leave
// its record with the peers nearest the key, and to fill its buckets.
func (t *table) maintain(ctx context.Context, selling func() bool) {
	refresh := time.NewTicker(about(refreshEvery))
	defer refresh.Stop()
	for {
		var walk func(context.Context)
		select {
		case <-t.introduced:
			walk = t.meetNeighbours
		case <-t.provideSoon:
			walk = func(ctx context.Context) {
				if selling() {
					_ = t.dht.Provide(ctx, t.key, true) // the next turn tries again
				}
			}
		case <-refresh.C:
			walk = func(context.Context) { t.dht.RefreshRoutingTable() }
		case <-ctx.Done():
			return
		}
		// No walk is urgent, and each costs a dozen handshakes. A hundred nodes
		// that started together would otherwise be too busy to answer anyone.
		if pause.For(ctx, rand.N(walkSpread)) != nil {
			return
		}
		limited, cancel := context.WithTimeout(ctx, walkTimeout)
		walk(limited)
		cancel()
	}
}

func (t *table) meetNeighbours(ctx context.Context) {
	_, _ = t.dht.GetClosestPeers(ctx, string(t.dht.PeerID())) // the walk is the point
}

// lodge leaves our record with one peer and reads it back. Lookups begin at the
// bootstrap peers, so a record there is found even while the table is changing.
func (t *table) lodge(ctx context.Context, with peer.ID) error {
	self := peer.AddrInfo{ID: t.dht.PeerID(), Addrs: t.dht.FilteredAddrs()}
	if err := t.rpc.PutProviderAddrs(ctx, with, t.key.Hash(), self); err != nil {
		return err
	}
	providers, _, err := t.rpc.GetProviders(ctx, with, t.key.Hash())
	if err == nil && !slices.ContainsFunc(providers, func(p *peer.AddrInfo) bool { return p.ID == self.ID }) {
		return errors.New("it did not keep our DHT record")
	}
	return err
}

func (t *table) executors(ctx context.Context, name func(peer.AddrInfo)) {
	for p := range t.dht.FindProvidersAsync(ctx, t.key, sampleSize) {
		name(p)
	}
}

func (t *table) locate(ctx context.Context, id peer.ID, name func(peer.AddrInfo)) {
	if p, err := t.dht.FindPeer(ctx, id); err == nil {
		name(p)
	}
}

func (t *table) ready() bool { return t.dht.RoutingTable().Size() > 0 }

func (t *table) close() error { return t.dht.Close() }

var silenceDHT = sync.OnceFunc(func() {
	if os.Getenv("GOLOG_LOG_LEVEL") == "" {
		_ = golog.SetLogLevelRegex("^(dht|providers|table)", "fatal")
	}
})
