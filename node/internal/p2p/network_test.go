package p2p_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/internal/rig/netns"
	"github.com/airtnt/airtnt/node/internal/p2p"
)

var everywhere = []string{"/ip4/0.0.0.0/tcp/4001", "/ip4/0.0.0.0/udp/4001/quic-v1"}

func publicNode(t *testing.T, internet *netns.Network, sell bool) []peer.AddrInfo {
	out := play(t, internet.Host(), role{Host: p2p.Config{Listen: everywhere, Public: true, Relay: true}, Sell: sell})
	return []peer.AddrInfo{*out.Peer}
}

func TestExecutorOnTheLANIsFoundWithNoBootstrapPeer(t *testing.T) {
	lan := netns.New(t).LAN()
	var want []peer.ID
	for range 2 {
		executor := play(t, lan.Host(), role{Host: p2p.Config{Listen: everywhere}, MDNS: true, Sell: true})
		if want = append(want, executor.Peer.ID); executor.Reachability != "private" {
			t.Errorf("reachability is %s", executor.Reachability)
		}
	}
	got := play(t, lan.Host(), role{MDNS: true, EchoBytes: 1}).Found
	if len(got) != 2 || !slices.Contains(got, want[0]) || !slices.Contains(got, want[1]) {
		t.Errorf("found %v, want %v", got, want)
	}
	if got := play(t, lan.Host(), role{}).Found; len(got) > 0 {
		t.Errorf("with mDNS off, found %v", got)
	}
}

func TestNodesStartWithoutMulticast(t *testing.T) {
	lan := netns.New(t).LAN()
	a, b := lan.Host(), lan.Host()
	a.DisableMulticast()
	b.DisableMulticast()
	executor := play(t, a, role{Host: p2p.Config{Listen: everywhere}, MDNS: true, Sell: true})
	if out := play(t, b, role{MDNS: true}); !strings.Contains(out.Problem, "multicast") {
		t.Errorf("the problem is given as %q", out.Problem)
	}
	if out := play(t, b, role{Host: p2p.Config{Relays: []peer.AddrInfo{*executor.Peer}}, MDNS: true}); len(out.Found) != 1 {
		t.Errorf("with a bootstrap peer, found %v", out.Found)
	}
}

func TestMegabytesReachAnExecutorBehindNAT(t *testing.T) {
	for name, c := range map[string]struct {
		nat     netns.NAT
		relayed bool
	}{"hole punched": {netns.Cone, false}, "relayed": {netns.Symmetric, true}} {
		t.Run(name, func(t *testing.T) {
			internet := netns.New(t).Internet()
			relay := publicNode(t, internet, false)
			executor := play(t, internet.Home(c.nat).Host(), role{Host: p2p.Config{Listen: everywhere, Relays: relay}, Sell: true, WaitFor: "relayed"})
			out := play(t, internet.Home(c.nat).Host(), role{Host: p2p.Config{Relays: relay}, EchoBytes: 16 << 20})
			if !slices.Equal(out.Found, []peer.ID{executor.Peer.ID}) || out.Relayed != c.relayed {
				t.Errorf("found %v; relayed: %v", out.Found, out.Relayed)
			}
		})
	}
}

func TestTwentyRequestersBehindOneAddressUseOneExecutor(t *testing.T) {
	internet := netns.New(t).Internet()
	executor, classroom := publicNode(t, internet, true), internet.Home(netns.Cone).Host()
	var reports []func() (report, error)
	for range 20 {
		reports = append(reports, launch(t, classroom, role{Host: p2p.Config{Relays: executor}, EchoBytes: 1000}))
	}
	for i, wait := range reports {
		if out, err := wait(); err != nil || len(out.Found) != 1 {
			t.Errorf("requester %d found %v: %v; problem: %s", i, out.Found, err, out.Problem)
		}
	}
}

func TestWildcardPortIsNotShared(t *testing.T) {
	machine, r := netns.New(t).Alone(), role{Host: p2p.Config{Listen: everywhere[:1]}}
	play(t, machine, r)
	if _, err := launch(t, machine, r)(); err == nil || !strings.Contains(err.Error(), "already in use") {
		t.Errorf("the second node: %v", err)
	}
}

func TestNodeOnLoopbackDialsNothingElse(t *testing.T) {
	lan := netns.New(t).LAN()
	other := play(t, lan.Host(), role{Host: p2p.Config{Listen: everywhere}, Sell: true})
	out := play(t, lan.Host(), role{Host: p2p.Config{Listen: loopback, Relays: []peer.AddrInfo{*other.Peer}}, EchoBytes: 1})
	if len(out.Found) > 0 || !strings.Contains(out.Problem, "loopback") {
		t.Errorf("found %v; problem: %s", out.Found, out.Problem)
	}
}

func TestExecutorFindsARelayAgainAfterItRestarts(t *testing.T) {
	internet := netns.New(t).Internet()
	server := internet.Host()
	public := role{Host: p2p.Config{Listen: everywhere[:1], Public: true, Relay: true}, Seed: 1}
	first := play(t, server, public)
	relay := []peer.AddrInfo{*first.Peer}
	play(t, internet.Home(netns.Symmetric).Host(), role{Host: p2p.Config{Listen: everywhere, Relays: relay}, Sell: true, WaitFor: "relayed"})
	first.kill()
	public.WaitForOffer = true
	play(t, server, public)
	if out := play(t, internet.Host(), role{Host: p2p.Config{Relays: relay}, EchoBytes: 1}); len(out.Found) != 1 || out.Relayed {
		t.Errorf("found %v; relayed to a public requester: %v", out.Found, out.Relayed)
	}
}
