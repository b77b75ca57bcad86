// Package devnet runs a whole Airtnt network in one process, for development
// and experiments: a chain, a faucet, a bootstrap peer and some executors.
//
// Its ether is worthless, and its attestation is simulated. A program that
// starts one with executors must call [node.EnclaveMain].
package devnet

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/gofrs/flock"
	"github.com/libp2p/go-libp2p/core/host"
	"golang.org/x/sync/errgroup"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/chain/devchain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/internal/tomlfile"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/internal/faucet"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/p2p"
	"github.com/airtnt/airtnt/node/internal/wallet"
)

// MaxExecutors is the most executors in one devnet.
const MaxExecutors = 500

// gift is what the faucet gives.
var gift = chain.NewWei(1e18).Mul(10)

// Config describes a devnet.
type Config struct {
	// Dir keeps the chain, the network file and the executors' homes. A devnet
	// started from it again goes on where it stopped.
	Dir string
	// Home, if set, is a node's home for which this becomes the default network.
	Home string
	// Executors is how many to start.
	Executors int
	// Configure, if set, may change the settings of each, counted from 0.
	Configure func(i int, config *node.ServeConfig)
	// BlockTime is the time between blocks, or 0 for a block for each transaction.
	BlockTime time.Duration
	// Log may be nil.
	Log *slog.Logger
}

// A Devnet is a running network.
type Devnet struct {
	config    Config
	chain     *devchain.Chain
	executors []*Executor
	closers   []func() error // run last to first
}

// Start returns once the executors can be found. The caller must call [Devnet.Close].
func Start(ctx context.Context, config Config) (_ *Devnet, err error) {
	if config.Executors < 0 || config.Executors > MaxExecutors || config.BlockTime < 0 {
		return nil, fmt.Errorf("%w: a devnet has from 0 to %d executors, and a block time that is not negative", node.ErrInput, MaxExecutors)
	}
	if config.Dir, err = filepath.Abs(config.Dir); err != nil {
		return nil, err
	}
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	d := &Devnet{config: config}
	defer func() {
		if err != nil {
			_ = d.Close()
		}
	}()
	if err := d.lock(); err != nil {
		return nil, err
	}
	network, err := d.startServices()
	if err != nil {
		return nil, err
	}
	if err := d.publish(network); err != nil {
		return nil, err
	}
	return d, d.startExecutors(ctx)
}

func (d *Devnet) lock() error {
	if err := os.MkdirAll(d.config.Dir, 0o700); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(d.config.Dir, "lock"))
	if taken, err := lock.TryLock(); err != nil || !taken {
		return cmp.Or(err, fmt.Errorf("a devnet is already running from %s", d.config.Dir))
	}
	d.closers = append(d.closers, lock.Close)
	return nil
}

// startServices starts chain, bootstrap peer and faucet, and describes them.
func (d *Devnet) startServices() (network netfile.File, err error) {
	chainDir := filepath.Join(d.config.Dir, "chain")
	if network.Instance, err = instance(chainDir); err != nil {
		return network, err
	}
	if d.chain, err = devchain.Start(devchain.Config{Dir: chainDir, BlockTime: d.config.BlockTime}); err != nil {
		return network, err
	}
	d.closers = append(d.closers, d.chain.Close)
	bootstrap, err := d.startBootstrap()
	if err != nil {
		return network, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return network, err
	}
	mux := http.NewServeMux()
	mux.Handle("POST /faucet", faucet.Handler(func(ctx context.Context, to common.Address) error { return d.chain.Fund(ctx, to, gift) }))
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = server.Serve(listener) }() // ends with Close
	d.closers = append(d.closers, server.Close)

	domain := d.chain.Domain()
	network.RPC, network.ChainID, network.Contract = d.chain.URL(), domain.ChainID, domain.Contract
	network.BlockTime = tomlfile.Duration(max(d.config.BlockTime, time.Second))
	network.Bootstrap = []string{bootstrap.Addrs()[0].String() + "/p2p/" + bootstrap.ID().String()}
	network.Faucet, network.Trust = "http://"+listener.Addr().String()+"/faucet", attest.Policy{Simulated: true}
	return network, nil
}

// instance returns the name of the chain in dir, so that homes do not take the
// channels of an earlier devnet for this one's.
func instance(dir string) (string, error) {
	path := filepath.Join(dir, "instance")
	name, err := os.ReadFile(path)
	if !errors.Is(err, os.ErrNotExist) {
		return string(name), err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	fresh := rand.Text()[:12]
	return fresh, safefile.Write(path, []byte(fresh), 0o600)
}

func (d *Devnet) startBootstrap() (host.Host, error) {
	key, err := wallet.PeerKey(filepath.Join(d.config.Dir, "bootstrap"))
	if err != nil {
		return nil, err
	}
	h, err := p2p.New(p2p.Config{Key: key, Listen: []string{"/ip4/127.0.0.1/tcp/0"}})
	if err != nil {
		return nil, err
	}
	d.closers = append(d.closers, h.Close)
	domain := d.chain.Domain()
	service, err := discovery.Start(h, discovery.Config{ChainID: domain.ChainID, Contract: domain.Contract, Log: d.config.Log})
	if err != nil {
		return nil, err
	}
	d.closers = append(d.closers, service.Close)
	return h, nil
}

func (d *Devnet) publish(network netfile.File) error {
	data, err := network.Encode()
	if err != nil {
		return err
	}
	if err := safefile.Write(d.NetworkFile(), data, 0o644); err != nil || d.config.Home == "" {
		return err
	}
	if err := os.MkdirAll(d.config.Home, 0o700); err != nil {
		return err
	}
	link := filepath.Join(d.config.Home, netfile.DevnetName)
	d.closers = append(d.closers, func() error {
		if now, err := os.ReadFile(link); err != nil || !slices.Equal(now, data) {
			return nil // another devnet has taken the home over
		}
		return os.Remove(link)
	})
	return safefile.Write(link, data, 0o644)
}

func (d *Devnet) startExecutors(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for i := range d.config.Executors {
		e := &Executor{devnet: d, index: i}
		d.executors = append(d.executors, e)
		group.Go(func() error { return e.Start(ctx) })
	}
	return group.Wait()
}

// NetworkFile returns the path of the network file.
func (d *Devnet) NetworkFile() string { return filepath.Join(d.config.Dir, "network.toml") }

// Chain returns the chain.
func (d *Devnet) Chain() *devchain.Chain { return d.chain }

// Executors returns the executors, running or not.
func (d *Devnet) Executors() []*Executor { return slices.Clone(d.executors) }

// Close stops the executors, which claim what they are owed, and then the rest.
func (d *Devnet) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second+2*d.config.BlockTime)
	defer cancel()
	var group errgroup.Group
	for _, e := range d.executors {
		group.Go(func() error { return e.Stop(ctx) })
	}
	err := group.Wait()
	for _, closer := range slices.Backward(d.closers) {
		err = errors.Join(err, closer())
	}
	d.closers = nil
	return err
}
