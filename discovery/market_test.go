package discovery

import (
	"context"
	"math/big"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"go.uber.org/goleak"

	"github.com/airtnt/airtnt/protocol"
)

func TestMain(m *testing.M) {
	walkSpread = 100 * time.Millisecond
	goleak.VerifyTestMain(m)
}

// patience only ends a test that is failing anyway.
const patience = 30 * time.Second

const anyPort = "/ip4/127.0.0.1/tcp/0"

type testNode struct {
	*Service
	key  crypto.PrivKey
	info peer.AddrInfo
}

func newKey(t testing.TB) (crypto.PrivKey, peer.ID) {
	key, _, err := crypto.GenerateEd25519Key(nil)
	must(t, err)
	id, err := peer.IDFromPrivateKey(key)
	must(t, err)
	return key, id
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startAt(t *testing.T, key crypto.PrivKey, listen string, cfg Config) *testNode {
	t.Helper()
	h, err := libp2p.New(libp2p.Identity(key), libp2p.ListenAddrStrings(listen), libp2p.DisableMetrics(),
		libp2p.Transport(tcp.NewTCPTransport, tcp.DisableReuseport()))
	must(t, err)
	s, err := Start(h, cfg)
	must(t, err)
	n := &testNode{Service: s, key: key, info: *host.InfoFromHost(h)}
	t.Cleanup(n.kill)
	return n
}

func start(t *testing.T, cfg Config, bootstrap ...*testNode) *testNode {
	t.Helper()
	for _, b := range bootstrap {
		cfg.Bootstrap = append(cfg.Bootstrap, b.info)
	}
	key, _ := newKey(t)
	return startAt(t, key, anyPort, cfg)
}

// kill stops a node without a farewell.
func (n *testNode) kill() {
	n.Close()
	n.host.Close()
}

func (n *testNode) restart(t *testing.T, listen string) *testNode {
	n.kill()
	return startAt(t, n.key, listen, n.cfg)
}

func plainOffer() protocol.Offer { return protocol.Offer{Rate: big.NewInt(7), Slots: 2, FreeSlots: 2} }

func (n *testNode) sell(t *testing.T) *testNode {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	must(t, n.Advertise(ctx, plainOffer))
	return n
}

func (n *testNode) find(t *testing.T) (answered []peer.ID, failed map[peer.ID]error) {
	failed = map[peer.ID]error{}
	for f := range n.Find(t.Context()) {
		if f.Err != nil {
			failed[f.Offer.Peer] = f.Err
		} else {
			answered = append(answered, f.Offer.Peer)
		}
	}
	slices.Sort(answered)
	return answered, failed
}

// mustFind wants each of these executors once, and no other.
func (n *testNode) mustFind(t *testing.T, executors ...*testNode) (failed map[peer.ID]error) {
	t.Helper()
	var want []peer.ID
	for _, e := range executors {
		want = append(want, e.info.ID)
	}
	slices.Sort(want)
	got, failed := n.find(t)
	if !slices.Equal(got, want) {
		t.Fatalf("found %v, want %v; failed: %v; problem: %v", got, want, failed, n.Problem())
	}
	return failed
}

func (n *testNode) sees(id peer.ID) bool {
	return slices.ContainsFunc(n.Seen(), func(o protocol.Offer) bool { return o.Peer == id })
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened: " + what)
		}
	}
}

// eachRoute runs a test with the DHT alone, gossip alone, and both.
func eachRoute(t *testing.T, test func(t *testing.T, server, client Config)) {
	for name, cfg := range map[string]Config{"dht": {NoGossip: true}, "gossip": {NoDHT: true}, "both": {}} {
		client := cfg
		client.Client = true
		t.Run(name, func(t *testing.T) { test(t, cfg, client) })
	}
}

func signAs(t testing.TB, key crypto.PrivKey, o protocol.Offer) []byte {
	t.Helper()
	o.Peer, _ = peer.IDFromPrivateKey(key)
	signed, err := o.Sign(key)
	must(t, err)
	return signed
}
