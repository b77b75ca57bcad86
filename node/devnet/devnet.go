// Package devnet runs a whole Airtnt network in one process, for development
// and experiments: a chain, a faucet, a bootstrap peer, some executors, and a
// page that shows them.
//
// Its ether is worthless, and its attestation is simulated. A program that
// starts one with executors must call [node.EnclaveMain].
//
// Like package node, it is meant for applications.
package devnet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sync/errgroup"

	"github.com/airtnt/airtnt/chain/devchain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/internal/netfile"
)

// MaxExecutors is the most executors in one devnet.
const MaxExecutors = 500

// Config describes a devnet.
type Config struct {
	// Dir keeps the chain, the network file and the executors' homes. A devnet
	// started from it again goes on where it stopped.
	Dir string
	// Home, if set, is a node's home for which this becomes the default network,
	// unless another devnet is that already: see [Devnet.IsDefault].
	Home string
	// Executors is how many to start.
	Executors int
	// Configure, if set, may change the settings of each, counted from 0.
	Configure func(i int, config *node.ServeConfig)
	// BlockTime is the time between blocks, or 0 for a block for each transaction.
	BlockTime time.Duration
	// Addresses says where it listens.
	Addresses Addresses
	// Experiment says what goes wrong on purpose.
	Experiment Experiment
	// Events, if set, gets a line of JSON for each round, payment and migration;
	// docs/researcher.md has the format. None is dropped, so a slow writer slows
	// the executors.
	Events io.Writer
	// Log may be nil.
	Log *slog.Logger
}

// A Devnet is a running network.
type Devnet struct {
	config    Config
	chain     *devchain.Chain
	discovery *discovery.Service
	url       string
	isDefault bool
	record    *record
	executors []*Executor
	ready     atomic.Bool
	stopChurn context.CancelFunc
	churning  sync.WaitGroup
	closers   []func() error // run last to first
}

// Start returns once the executors can be found. The caller must call [Devnet.Close].
func Start(ctx context.Context, config Config) (_ *Devnet, err error) {
	if config.Executors < 0 || config.Executors > MaxExecutors || config.BlockTime < 0 {
		return nil, fmt.Errorf("%w: a devnet has from 0 to %d executors, and a block time that is not negative", node.ErrInput, MaxExecutors)
	}
	if err := config.Experiment.check(config.Executors); err != nil {
		return nil, fmt.Errorf("%w: %w", node.ErrInput, err)
	}
	if config.Dir, err = filepath.Abs(config.Dir); err != nil {
		return nil, err
	}
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	d := &Devnet{config: config, stopChurn: func() {}}
	defer func() {
		if err != nil {
			_ = d.Close()
		}
	}()
	if err := d.lock(); err != nil {
		return nil, err
	}
	d.record = newRecord(config)
	network, err := d.startServices(ctx)
	if err != nil {
		return nil, err
	}
	if err := d.publish(network); err != nil {
		return nil, err
	}
	if err := d.startExecutors(ctx); err != nil {
		return nil, err
	}
	d.startChurn(context.WithoutCancel(ctx))
	d.ready.Store(true)
	return d, nil
}

func (d *Devnet) lock() error {
	if err := os.MkdirAll(d.config.Dir, 0o700); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(d.config.Dir, "lock"))
	if taken, err := lock.TryLock(); err != nil || !taken {
		return cmp.Or(err, fmt.Errorf("a devnet is already running from %s: use that one, or give this one another folder", d.config.Dir))
	}
	d.closers = append(d.closers, lock.Close)
	return nil
}

func (d *Devnet) publish(data []byte) error {
	if err := safefile.Write(d.NetworkFile(), data, 0o644); err != nil || d.config.Home == "" {
		return err
	}
	release, err := netfile.HoldHome(d.config.Home)
	if release == nil {
		return err
	}
	link := filepath.Join(d.config.Home, netfile.DevnetName)
	d.isDefault = true
	d.closers = append(d.closers, release, func() error {
		if now, err := os.ReadFile(link); err != nil || !slices.Equal(now, data) {
			return nil // the first release's devnet takes a home over, whoever holds it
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

// IsDefault reports whether it became the default network of its Config's Home.
func (d *Devnet) IsDefault() bool { return d.isDefault }

// URL returns the address of the page, as seen from this machine. The network
// file is at /network.toml below it.
func (d *Devnet) URL() string { return d.url }

// Chain returns the chain.
func (d *Devnet) Chain() *devchain.Chain { return d.chain }

// Executors returns the executors, running or not.
func (d *Devnet) Executors() []*Executor { return slices.Clone(d.executors) }

// Close stops the executors, which claim what they are owed, and then the rest.
func (d *Devnet) Close() error {
	d.ready.Store(false)
	d.stopChurn()
	d.churning.Wait()
	patience := 10*time.Second + 2*d.config.BlockTime + time.Duration(len(d.executors))*100*time.Millisecond
	ctx, cancel := context.WithTimeout(context.Background(), patience)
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
	return errors.Join(err, d.record.failure())
}
