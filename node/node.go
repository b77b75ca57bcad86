// Package node is the way to use Airtnt from Go.
//
// [Open] a home folder on a network. Then [Node.Run] a [Job] to buy
// computation, or [Node.Serve] to sell it. [RunLocal] runs the same job in
// this process, with no network and no payment.
//
// This is the package for applications, with node/devnet and node/status, and
// with enclave/guest for the programs that they run. Of the others they need only
// the names that this API mentions.
package node

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/detach"
	"github.com/airtnt/airtnt/node/internal/store"
	"github.com/airtnt/airtnt/node/internal/wallet"
)

// ErrInput matches every error that the caller's own input caused: a bad
// file, option or id. Nothing was spent.
var ErrInput = errors.New("bad input")

// ErrNoNetwork means that no network was named or joined, and no devnet runs from the home.
var ErrNoNetwork = inputError{errors.New("no network is named or joined, and no devnet is running from this home")}

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

func badInput(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

// Config says where a node lives.
type Config struct {
	// Home is the folder of keys and store. It is made on first use. Several
	// processes may share it. The default is [DefaultHome].
	Home string
	// Network is the path or URL of a network file, or the address of a devnet's page.
	// The default is the devnet running from Home, or else the network of [Node.Join].
	Network string
	// RPC holds up to 8 JSON-RPC endpoints of one's own, which are tried before the network's.
	RPC []string
	// Passphrase is called if the wallet's key is encrypted, when it is first needed.
	// Accents may be composed, decomposed, or in Windows-1252.
	Passphrase func() (string, error)
	// MDNS also looks for peers on the local network.
	MDNS bool
	// Latency is added to the round trip of each connection, for experiments.
	Latency time.Duration
	// Log may be nil. It is never given keys or plaintext.
	Log *slog.Logger
}

// A Node is one home on one network. It is safe for concurrent use, and
// contacts nothing until a method needs to.
type Node struct {
	config Config
	store  *store.Store
	wallet *wallet.Wallet
	trust  market.Trust     // replaces the network's policy, in this package's tests alone
	now    func() time.Time // for an executor's hours

	judgeNetwork sync.Once
	hazards      []string

	mu sync.Mutex
	connections
}

// DefaultHome returns the folder airtnt in the user's data directory.
func DefaultHome() (string, error) {
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "airtnt"), nil
	}
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		dir, err := os.UserConfigDir()
		return filepath.Join(dir, "airtnt"), err
	}
	dir, err := os.UserHomeDir()
	return filepath.Join(dir, ".local", "share", "airtnt"), err
}

// Open opens a home. The caller must call [Node.Close].
func Open(config Config) (n *Node, err error) {
	if os.Getenv(enclaveVariable) != "" {
		return nil, errors.New("this process was started as an enclave: call node.EnclaveMain first in main")
	}
	if detach.Requested() {
		return nil, errors.New("this process was started for a detached job: call node.DetachedMain first in main")
	}
	if config.Home == "" {
		if config.Home, err = DefaultHome(); err != nil {
			return nil, badInput("no home folder is named, and there is no default: %w", err)
		}
	}
	if config.Home, err = filepath.Abs(config.Home); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(config.Home, 0o700); err != nil {
		return nil, badInput("making the home folder: %w", err)
	}
	if config.Log == nil {
		config.Log = slog.New(slog.DiscardHandler)
	}
	n = &Node{config: config, now: time.Now}
	if n.wallet, err = wallet.Open(config.Home); err != nil {
		return nil, err
	}
	if n.store, err = store.Open(config.Home); err != nil {
		return nil, err
	}
	return n, nil
}

// Home returns the absolute path of the home folder.
func (n *Node) Home() string { return n.config.Home }

// Close ends the node's connections and closes its store. Jobs must have
// returned, and a [Server] must have been shut down.
func (n *Node) Close() error {
	n.mu.Lock()
	defer n.mu.Unlock()
	return errors.Join(n.disconnect(), n.store.Close())
}
