package discovery

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/protocol"
)

func TestLateRequesterFindsEveryExecutorAtOnce(t *testing.T) {
	eachRoute(t, func(t *testing.T, server, client Config) {
		boot := start(t, server).sell(t)
		a, b := start(t, server, boot).sell(t), start(t, server, boot).sell(t)
		start(t, server, boot) // serves discovery, but sells nothing
		if failed := start(t, client, boot).mustFind(t, boot, a, b); len(failed) > 0 {
			t.Errorf("failures: %v", failed)
		}
	})
}

func TestBootstrapPeerMayStartLastAndRestart(t *testing.T) {
	eachRoute(t, func(t *testing.T, server, client Config) {
		boot := start(t, server)
		boot.kill()
		requester, executor := start(t, client, boot), start(t, server, boot)
		gone, cancel := context.WithCancel(t.Context())
		cancel()
		if err := executor.Advertise(gone, plainOffer); !errors.Is(err, context.Canceled) {
			t.Fatalf("Advertise with nobody to tell: %v", err)
		}
		requester.mustFind(t)
		if err := requester.Problem(); err == nil || !strings.Contains(err.Error(), "connection refused") {
			t.Errorf("problem: %v", err)
		}
		for range 2 {
			boot = boot.restart(t, boot.info.Addrs[0].String())
			eventually(t, "the executor is found", func() bool {
				got, _ := requester.find(t)
				return len(got) == 1 && requester.Problem() == nil
			})
			requester = start(t, client, boot)
		}
	})
}

func TestDeadExecutorIsReportedAndRestartedOneIsFoundAtOnce(t *testing.T) {
	eachRoute(t, func(t *testing.T, server, client Config) {
		boot := start(t, server)
		live, executor := start(t, server, boot).sell(t), start(t, server, boot).sell(t)
		requester := start(t, client, boot)
		for _, listen := range []string{executor.info.Addrs[0].String(), anyPort} {
			requester.mustFind(t, live, executor)
			executor.kill()
			if failed := requester.mustFind(t, live); failed[executor.info.ID] == nil {
				t.Errorf("failures: %v", failed)
			}
			executor = executor.restart(t, listen).sell(t)
		}
		requester.mustFind(t, live, executor)
	})
}

func TestAskNeedsOnlyAPeerIDAndGetsAFreshOffer(t *testing.T) {
	eachRoute(t, func(t *testing.T, server, client Config) {
		boot := start(t, server)
		executor, requester := start(t, server, boot), start(t, client, boot)
		var free atomic.Uint32
		must(t, executor.Advertise(t.Context(), func() protocol.Offer { return protocol.Offer{Slots: 9, FreeSlots: free.Load()} }))
		for want := range uint32(3) {
			free.Store(want)
			found, err := requester.Ask(t.Context(), executor.info.ID)
			if err != nil || found.Offer.FreeSlots != want || found.RTT <= 0 {
				t.Fatalf("got %+v, %v", found, err)
			}
		}
		_, stranger := newKey(t)
		if _, err := requester.Ask(t.Context(), stranger); err == nil || !strings.Contains(err.Error(), "nobody knows") {
			t.Errorf("asking a stranger: %v", err)
		}
	})
}

func TestWithdrawnExecutorIsNeitherFoundNorBlamed(t *testing.T) {
	eachRoute(t, func(t *testing.T, server, client Config) {
		boot := start(t, server)
		executor, requester := start(t, server, boot).sell(t), start(t, client, boot)
		requester.mustFind(t, executor)
		executor.Withdraw()
		eventually(t, "the bootstrap peer forgets the offer", func() bool { return !boot.sees(executor.info.ID) })
		if failed := requester.mustFind(t); len(failed) > 0 {
			t.Errorf("failures: %v", failed)
		}
		if _, err := requester.Ask(t.Context(), executor.info.ID); !errors.Is(err, errNoOffer) {
			t.Errorf("Ask: %v", err)
		}
		requester.mustFind(t, executor.sell(t))
	})
}

func TestGossipCarriesOffersAndWithdrawalsPastTheBootstrapPeer(t *testing.T) {
	cfg := Config{NoDHT: true}
	far := start(t, cfg)
	near := start(t, cfg, far)
	executor := start(t, cfg, near).sell(t)
	eventually(t, "the offer travels two hops", func() bool { return far.sees(executor.info.ID) })
	start(t, Config{NoDHT: true, Client: true}, far).mustFind(t, executor)
	executor.Withdraw()
	eventually(t, "the withdrawal travels two hops", func() bool { return !far.sees(executor.info.ID) })
}

func TestDHTFindsExecutorsAndAddressesOnceTheirBootstrapPeerIsGone(t *testing.T) {
	cfg, client := Config{NoGossip: true}, Config{NoGossip: true, Client: true}
	far := start(t, cfg)
	near := start(t, cfg, far)
	eventually(t, "the two meet", func() bool { return far.table.ready() && near.table.ready() })
	executor, idle := start(t, cfg, near).sell(t), start(t, cfg, near)
	eventually(t, "both have walked", func() bool {
		records, _ := far.table.dht.ProviderStore().GetProviders(t.Context(), far.table.key.Hash())
		return len(records) == 1 && far.table.dht.RoutingTable().Find(idle.info.ID) != ""
	})
	near.kill()
	start(t, client, far).mustFind(t, executor)
	if _, err := start(t, client, far).Ask(t.Context(), idle.info.ID); !errors.Is(err, errNoOffer) {
		t.Errorf("asking a peer that has no record: %v", err)
	}
}

func TestDeadBootstrapPeerBesideALiveOneIsNoProblem(t *testing.T) {
	dead, boot := start(t, Config{}), start(t, Config{})
	dead.kill()
	executor, requester := start(t, Config{}, dead, boot).sell(t), start(t, Config{Client: true}, dead, boot, boot)
	requester.mustFind(t, executor)
	must(t, requester.Problem())
}

func TestProblemNamesTheCause(t *testing.T) {
	if err := start(t, Config{Client: true}).Problem(); err == nil || !strings.Contains(err.Error(), "no bootstrap peer") {
		t.Errorf("with no way in: %v", err)
	}
	requester := start(t, Config{Client: true, ChainID: 2}, start(t, Config{ChainID: 1}).sell(t))
	requester.mustFind(t)
	if err := requester.Problem(); !errors.Is(err, errOtherMarket) {
		t.Errorf("in the wrong market: %v", err)
	}
}

func TestClientServesNothing(t *testing.T) {
	client := start(t, Config{Client: true})
	for _, name := range client.host.Mux().Protocols() {
		if strings.HasPrefix(string(name), "/airtnt") || strings.Contains(string(name), "sub/") {
			t.Errorf("a client serves %s", name)
		}
	}
	if client.Advertise(t.Context(), plainOffer) == nil {
		t.Error("a client advertised")
	}
}

func TestFrozenExecutorDelaysNoOtherAndCloseEndsTheSearch(t *testing.T) {
	boot := start(t, Config{})
	frozen, live := start(t, Config{}, boot).sell(t), start(t, Config{}, boot).sell(t)
	frozen.host.SetStreamHandler(offerProtocol, func(network.Stream) {})
	requester := start(t, Config{Client: true}, boot)
	found := requester.Find(t.Context())
	if f := <-found; f.Err != nil || f.Offer.Peer != live.info.ID {
		t.Errorf("first came %+v", f)
	}
	must(t, requester.Close())
	if f, open := <-found; open {
		t.Errorf("after Close came %+v", f)
	}
	if _, open := <-requester.Find(t.Context()); open {
		t.Error("a closed service found something")
	}
}

func TestUnansweringConnectionIsReplacedUnlessItCarriesAJob(t *testing.T) {
	for _, job := range []bool{false, true} {
		executor, requester := start(t, Config{}).sell(t), start(t, Config{Client: true})
		executor.host.SetStreamHandler("/job", func(network.Stream) {})
		executor.host.SetStreamHandler(offerProtocol, func(s network.Stream) { _ = s.Reset() })
		must(t, requester.host.Connect(t.Context(), executor.info))
		conn := requester.host.Network().ConnsToPeer(executor.info.ID)[0]
		if job {
			_, err := Open(t.Context(), requester.host, executor.info.ID, "/job")
			must(t, err)
		}
		if _, err := requester.ask(t.Context(), peer.AddrInfo{ID: executor.info.ID}); err == nil || conn.IsClosed() == job {
			t.Errorf("with a job: %v; closed: %v; error: %v", job, conn.IsClosed(), err)
		}
	}
}

func TestOfferFromItsOwnPeerIsFreshWhateverItsClock(t *testing.T) {
	for _, off := range []time.Duration{-1000 * time.Hour, -time.Hour, time.Hour} {
		boot := start(t, Config{NoDHT: true})
		executor := start(t, Config{NoDHT: true}, boot)
		signed, err := executor.sign(plainOffer(), time.Now().Add(offerLifetime+off))
		must(t, err)
		answerWith(executor, appendFrame(nil, signed))
		executor.host.Peerstore().AddAddrs(boot.info.ID, boot.info.Addrs, time.Hour)
		must(t, executor.requestList(t.Context(), boot.info.ID, signed, 0, nil))
		f := <-start(t, Config{Client: true}, boot).Find(t.Context())
		if left := time.Until(f.Offer.Expires); f.Err != nil || left <= 0 || left > offerLifetime {
			t.Errorf("clock off by %v: %+v", off, f)
		}
	}
}
