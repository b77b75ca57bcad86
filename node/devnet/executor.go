package devnet

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/internal/wallet"
)

// An Executor is one of a devnet's executors. It keeps its identity and its
// books when it is stopped and started again.
type Executor struct {
	devnet *Devnet
	index  int

	mu      sync.Mutex
	node    *node.Node // nil while it is down, like server
	server  *node.Server
	peer    peer.ID
	address common.Address
}

// Name returns the name in its offers.
func (e *Executor) Name() string { return fmt.Sprintf("executor-%d", e.index+1) }

// Home returns its home folder.
func (e *Executor) Home() string { return filepath.Join(e.devnet.config.Dir, e.Name()) }

// Identity returns its peer id and its account.
func (e *Executor) Identity() (peer.ID, common.Address) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.peer, e.address
}

// Start brings it up, if it is down, and returns once it can be found.
func (e *Executor) Start(ctx context.Context) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.server != nil {
		return nil
	}
	d := e.devnet
	latency := d.config.Experiment.latency(e.index, d.config.Executors)
	n, err := node.Open(node.Config{Home: e.Home(), Network: d.NetworkFile(), Latency: latency, Log: d.config.Log.With("executor", e.Name())})
	if err != nil {
		return err
	}
	config, id, err := e.configure(latency)
	if err != nil {
		return errors.Join(err, n.Close())
	}
	p := &config.Policy
	d.record.introduce(e.index, executorView{
		Name: e.Name(), Peer: id, Address: n.Address(), Conduct: d.config.Experiment.conductOf(e.index, p), Rate: p.Rate, Latency: latency.Seconds(),
	})
	watch := p.Watch
	p.Watch = func(step market.Step) {
		if d.record.step(e.index, step); watch != nil {
			watch(step)
		}
	}
	server, err := n.Serve(ctx, config)
	if err != nil {
		return errors.Join(fmt.Errorf("%s: %w", e.Name(), err), n.Close())
	}
	e.node, e.server, e.peer, e.address = n, server, id, n.Address()
	d.record.setUp(e.index, true)
	select {
	case <-server.Found():
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// configure returns its settings, and its id, which the record needs before the first session.
func (e *Executor) configure(latency time.Duration) (node.ServeConfig, peer.ID, error) {
	devnet := &e.devnet.config
	// With no price for time, a job costs exactly its cycles times the rate.
	config := node.DefaultServeConfig()
	config.Policy.Name, config.Policy.Price, config.Policy.Slots = e.Name(), chain.Wei{}, 4
	// Its enclaves do their owner's work, and start quickly. A hundred executors
	// that kept four each would take gigabytes.
	config.Policy.Nice, config.Policy.KeepReady = 0, false
	devnet.Experiment.corrupt(e.index, &config.Policy)
	if h, err := devnet.Addresses.host(); err == nil && !h.local() && latency > 0 {
		config.Listen = []string{"/ip4/0.0.0.0/tcp/0"} // QUIC cannot be delayed
	}
	if devnet.Configure != nil {
		devnet.Configure(e.index, &config)
	}
	key, err := wallet.PeerKey(e.Home())
	if err != nil {
		return config, "", err
	}
	id, err := peer.IDFromPrivateKey(key)
	return config, id, err
}

// Stop takes it down in good order, as SIGTERM would.
func (e *Executor) Stop(ctx context.Context) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.server == nil {
		return nil
	}
	e.devnet.record.setUp(e.index, false)
	err := errors.Join(e.server.Shutdown(ctx), e.node.Close())
	e.node, e.server = nil, nil
	return err
}

// Kill takes it down at once: its streams break, and it claims nothing.
func (e *Executor) Kill() {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_ = e.Stop(ctx) // says only that nothing was claimed
}
