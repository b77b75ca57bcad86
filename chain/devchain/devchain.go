// Package devchain runs a private Ethereum chain for development and tests:
// go-ethereum in this process, under Osaka rules, with the channel contract in
// its first block. It has no peers, and is reached through JSON-RPC over HTTP.
//
// Its ether is worthless, and the key to all of it is public.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package devchain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/eth"
	"github.com/ethereum/go-ethereum/node"
	"github.com/ethereum/go-ethereum/rpc"
)

// idleBlockTime paces the empty blocks that keep chain time near the clock.
const idleBlockTime = time.Minute

// Config says how to run a chain. The zero value is good for a test.
type Config struct {
	// Dir keeps the chain across restarts. If it is empty, memory does.
	Dir string
	// Listen is the JSON-RPC address. The default is a free port on loopback.
	Listen string
	// BlockTime is the time between blocks. If it is 0, each transaction is
	// mined at once. A block always adds at least a second to the chain's time.
	BlockTime time.Duration
}

// Chain is a running chain. It is safe for concurrent use.
type Chain struct {
	instant bool
	url     string
	node    *node.Node
	eth     *eth.Ethereum
	rpc     *rpc.Server
	http    *http.Server
	stop    context.CancelFunc
	running sync.WaitGroup

	mu     sync.Mutex    // held while the pool or the head changes
	ahead  time.Duration // of the clock, by AdvanceTime
	closed bool
}

var errClosed = errors.New("the dev chain is closed")

// Start starts a chain, or continues the one in config.Dir.
func Start(config Config) (*Chain, error) {
	if config.BlockTime < 0 {
		return nil, fmt.Errorf("dev chain: block time %s is negative", config.BlockTime)
	}
	listener, err := net.Listen("tcp", cmp.Or(config.Listen, "127.0.0.1:0"))
	if err != nil {
		return nil, fmt.Errorf("dev chain: %w", err)
	}
	c := &Chain{instant: config.BlockTime == 0}
	if c.node, c.eth, err = startGeth(config.Dir); err != nil {
		listener.Close()
		return nil, fmt.Errorf("dev chain: %w", err)
	}
	// The last block may be old, and the genesis block has no time at all.
	if err := errors.Join(c.Mine(), c.prepareServer(listener.Addr().(*net.TCPAddr))); err != nil {
		listener.Close()
		c.node.Close()
		return nil, fmt.Errorf("dev chain: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	c.stop = stop
	c.running.Go(func() { _ = c.http.Serve(listener) }) // it ends only by Close
	c.running.Go(func() { c.mineEvery(ctx, cmp.Or(config.BlockTime, idleBlockTime)) })
	return c, nil
}

// URL returns the address of the JSON-RPC endpoint, as seen from this machine.
func (c *Chain) URL() string { return c.url }

// Domain returns the chain's id and the contract's address.
func (c *Chain) Domain() chain.Domain {
	return chain.Domain{ChainID: chainID, Contract: contractAddress}
}

// Close stops the chain. Closing it again does nothing.
func (c *Chain) Close() error {
	c.mu.Lock()
	closed := c.closed
	c.closed = true
	c.mu.Unlock()
	if closed {
		return nil
	}
	c.stop()
	err := c.http.Close()
	c.rpc.Stop()
	c.running.Wait()
	return errors.Join(err, c.node.Close())
}

// locked runs f alone, unless the chain is closed.
func (c *Chain) locked(f func() error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return errClosed
	}
	return f()
}
