package bench

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

const (
	blockTime     = 2 * time.Second
	confirmations = "confirmations = 3"
	// idleWindow holds a whole number of each of an idle executor's periods.
	idleWindow = 5 * time.Minute
)

// A countedNode reaches the chain through an endpoint that counts its calls.
type countedNode struct {
	*node.Node
	calls *atomic.Int64
	kill  func() // of an executor
}

// startPublicChain starts a devnet whose blocks come by the clock, and returns a
// network file that wants them three deep.
func (l *lab) startPublicChain(ctx context.Context) (network string, err error) {
	if l.net, err = devnet.Start(ctx, devnet.Config{Dir: l.path("devnet"), BlockTime: blockTime, Log: l.Log}); err != nil {
		return "", err
	}
	l.closers = append(l.closers, l.net.Close)
	file, err := os.ReadFile(l.net.NetworkFile())
	if err != nil {
		return "", err
	}
	// The faucet would mine a block of its own.
	text := strings.NewReplacer("confirmations = 1", confirmations, "faucet =", "# faucet =").Replace(string(file))
	network = l.path("network")
	return network, os.WriteFile(network, []byte(text), 0o600)
}

func (l *lab) newCounted(ctx context.Context, network string) (n countedNode, err error) {
	upstream, urlErr := url.Parse(l.net.Chain().URL())
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err := errors.Join(urlErr, err); err != nil {
		return n, err
	}
	proxy := httputil.NewSingleHostReverseProxy(upstream)
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	n.calls = new(atomic.Int64)
	server := &http.Server{ReadTimeout: time.Minute, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		n.calls.Add(1)
		proxy.ServeHTTP(w, r)
	})}
	go func() { _ = server.Serve(listener) }() // it ends only by Close
	l.closers = append(l.closers, server.Close)
	if n.Node, err = node.Open(node.Config{Home: l.path("home"), Network: network, RPC: []string{"http://" + listener.Addr().String()}, Log: l.Log}); err != nil {
		return n, err
	}
	l.closers = append(l.closers, n.Close)
	return n, l.net.Chain().Fund(ctx, n.Address(), chain.NewWei(1e18))
}

// serveCounted starts an executor with the default settings.
func (l *lab) serveCounted(ctx context.Context, network string) (countedNode, peer.ID, error) {
	n, err := l.newCounted(ctx, network)
	if err != nil {
		return n, "", err
	}
	server, err := n.Serve(ctx, node.DefaultServeConfig())
	if err != nil {
		return n, "", err
	}
	n.kill = func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		_ = server.Shutdown(now) // says only that nothing was claimed
	}
	l.closers = append(l.closers, func() error { n.kill(); return nil })
	select {
	case <-server.Found():
	case <-ctx.Done():
	}
	return n, server.Peer(), ctx.Err()
}

func tinyJob() node.Job {
	return node.Job{Program: program.Life, Input: fleet(64), Cycles: 100, Options: node.Options{Budget: chain.NewWei(1e16)}}
}

// waiting measures what a small job asks of a chain that needs three
// confirmations, and how long it and a move wait for it.
func (l *lab) waiting(ctx context.Context) error {
	network, err := l.startPublicChain(ctx)
	if err != nil {
		return err
	}
	var took, asked, told, moves samples
	for i := range l.Repeats {
		executor, _, executorErr := l.serveCounted(ctx, network)
		buyer, err := l.newCounted(ctx, network)
		// The repeats begin at moments spread over a block's time.
		if err := errors.Join(executorErr, err, l.awaitBlock(ctx, blockTime*time.Duration(i)/time.Duration(l.Repeats))); err != nil {
			return err
		}
		executor.calls.Store(0)
		began := time.Now()
		if _, err := buyer.Run(ctx, tinyJob(), node.Events{Output: io.Discard}); err != nil {
			return err
		}
		took.addTime(time.Since(began))
		asked.add(float64(buyer.calls.Load()))
		if err := awaitEarnings(ctx, executor); err != nil {
			return err
		}
		told.add(float64(executor.calls.Load()))
		executor.kill()
		gap, err := l.moveToStandby(ctx, network)
		if err != nil {
			return err
		}
		moves.addTime(gap)
	}
	const setting, unit = "3 confirmations, blocks of 2 s", " calls"
	l.judge("A requester's calls to its endpoint for a small job, from its start", asked, Goal{Limit: 30, Unit: unit}, setting)
	l.judge("An executor's calls for that job, until its close is deep", told, Goal{Limit: 30, Unit: unit}, setting)
	l.judge("A small job on a new channel, against the block time", took.per(blockTime.Seconds()), atMost(1.5), "%s; "+setting, took.time())
	l.judge("A move with `--standby`, in rounds of 10 cycles, against the block time", moves.per(blockTime.Seconds()), atMost(1), "%s; "+setting, moves.time())
	return nil
}

// awaitBlock returns so long after the next block.
func (l *lab) awaitBlock(ctx context.Context, after time.Duration) error {
	client, err := chain.Dial(ctx, chain.Config{RPC: l.net.Chain().URL()})
	if err != nil {
		return err
	}
	defer client.Close()
	first, err := client.BlockNumber(ctx)
	for now := first; err == nil && now == first; {
		if err = pause.For(ctx, 20*time.Millisecond); err == nil {
			now, err = client.BlockNumber(ctx)
		}
	}
	return errors.Join(err, pause.For(ctx, after))
}

// awaitEarnings goes by the executor's book, so as to add no call.
func awaitEarnings(ctx context.Context, executor countedNode) error {
	ctx, cancel := context.WithTimeout(ctx, 60*blockTime)
	defer cancel()
	for {
		channels, err := executor.Channels(ctx)
		if err != nil || len(channels) > 0 && channels[0].Status == chain.Closed {
			return err
		}
		if err := pause.For(ctx, 100*time.Millisecond); err != nil {
			return err
		}
	}
}
