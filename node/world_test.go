package node

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/host"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/chain/devchain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/p2p"
)

const testRate = 1000

var (
	loopback = []string{"/ip4/127.0.0.1/tcp/0"}
	ether    = chain.NewWei(1e18)
)

// cost returns what some cycles come to at the rate of a test's executors.
func cost(cycles uint64) chain.Wei { return chain.NewWei(testRate * cycles) }

// A world is a market of its own: its nodes find only each other.
type world struct {
	chain   *devchain.Chain
	network netfile.File

	// For nodes opened from now on. Each may be nil.
	trust market.Trust
	log   *slog.Logger
}

func newWorld(t *testing.T) *world { return newWorldOn(t, testChain()) }

// newQuietWorld has a chain to itself, so that no other test moves its fees or its time.
func newQuietWorld(t *testing.T) *world {
	own := must(devchain.Start(devchain.Config{}))
	t.Cleanup(func() { _ = own.Close() })
	return newWorldOn(t, own)
}

func newWorldOn(t *testing.T, on *devchain.Chain) *world {
	domain := on.Domain()
	w := &world{chain: on, network: netfile.File{
		RPC: on.URL(), ChainID: domain.ChainID, Contract: domain.Contract, Trust: attest.Policy{Simulated: true},
	}}
	bootstrap, _ := w.peer(t)
	w.network.Bootstrap = []string{fmt.Sprintf("%s/p2p/%s", bootstrap.Addrs()[0], bootstrap.ID())}
	return w
}

// peer starts a host that takes part in discovery, and in nothing else.
func (w *world) peer(t *testing.T) (host.Host, *discovery.Service) {
	h := must(p2p.New(p2p.Config{Listen: loopback}))
	service := must(discovery.Start(h, discovery.Config{
		ChainID: w.network.ChainID, Contract: w.network.Contract, Bootstrap: must(w.network.Peers()),
	}))
	t.Cleanup(func() {
		_ = service.Close()
		_ = h.Close()
	})
	return h, service
}

// home returns a new home with a network file, and ten ether in its wallet.
func (w *world) home(t *testing.T) Config {
	config := Config{Home: t.TempDir(), Log: w.log}
	config.Network = filepath.Join(config.Home, "network.toml")
	check(t, os.WriteFile(config.Network, must(w.network.Encode()), 0o600))
	n := must(Open(config))
	defer n.Close()
	check(t, w.chain.Fund(t.Context(), n.Address(), ether.Mul(10)))
	return config
}

func (w *world) node(t *testing.T) *Node {
	n := must(Open(w.home(t)))
	n.trust = w.trust
	t.Cleanup(func() { _ = n.Close() })
	return n
}

// A seller is a real executor.
type seller struct{ *Server }

// testServeConfig sets no price for time, so a job costs its cycles times the rate.
func testServeConfig(changes ...func(*ServeConfig)) ServeConfig {
	config := DefaultServeConfig()
	config.Relay, config.Listen = false, loopback
	config.Policy.Rate, config.Policy.Price, config.Policy.Slots = cost(1), chain.Wei{}, 4
	config.Policy.Nice, config.Policy.KeepReady = 0, false // tests share a busy machine
	for _, change := range changes {
		change(&config)
	}
	return config
}

func (w *world) seller(t *testing.T, changes ...func(*ServeConfig)) seller {
	t.Helper()
	server, err := w.node(t).Serve(t.Context(), testServeConfig(changes...))
	check(t, err)
	s := seller{server}
	t.Cleanup(s.kill)
	select {
	case <-server.Found():
	case <-time.After(longWait):
		t.Fatal("the executor was not advertised")
	}
	return s
}

// slowly makes each of a task's first cycles take so long.
func slowly(cycles uint64, each time.Duration) func(*ServeConfig) {
	return func(c *ServeConfig) {
		c.Policy.EnclaveEnv = []string{fmt.Sprintf("%s=%d %d", slowVariable, cycles, each)}
	}
}

// kill breaks the executor's streams, and claims nothing.
func (s seller) kill() {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_ = s.Shutdown(ctx) // says only that nothing was claimed
}

func (s seller) status() market.Status { return s.executor.Status() }

func (s seller) awaitIdle(t *testing.T) {
	t.Helper()
	eventually(t, "every slot is free", func() bool {
		status := s.status()
		return status.FreeSlots == s.policy.Slots && len(status.Sessions) == 0
	})
}

// onChain reads a channel from the contract.
func onChain(t *testing.T, n *Node, id chain.ChannelID) chain.Funding {
	_, client, err := n.dialChain(t.Context())
	check(t, err)
	return must(client.Funding(t.Context(), id))
}

// awaitClosed returns what a channel paid its executor in all.
func awaitClosed(t *testing.T, n *Node, id chain.ChannelID) chain.Wei {
	t.Helper()
	eventually(t, "the channel is closed", func() bool { return onChain(t, n, id).Status == chain.Closed })
	return onChain(t, n, id).Claimed
}
