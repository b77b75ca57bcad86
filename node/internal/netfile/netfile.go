// Package netfile reads and writes the network file, which names everything
// that a node may contact and every enclave that it may trust.
package netfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
	"github.com/pelletier/go-toml/v2"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/internal/tomlfile"
)

const (
	version          = 1
	maxBootstrap     = 64
	maxConfirmations = 1024
	maxDuration      = 366 * 24 * time.Hour
)

// A File describes one network.
type File struct {
	RPC           string            `toml:"-"`
	Fallbacks     []string          `toml:"-"` // the rest of rpc, if that is a list
	ChainID       uint64            `toml:"chain_id"`
	Instance      string            `toml:"instance,omitempty" comment:"Tells apart test chains that share a chain id."`
	Contract      common.Address    `toml:"contract"`
	Confirmations uint64            `toml:"confirmations" comment:"Depth at which a block is believed; the newest has depth 1."`
	BlockTime     tomlfile.Duration `toml:"block_time,omitempty"`
	Margin        tomlfile.Duration `toml:"margin,omitempty" comment:"The longest that the chain may take to include a transaction."`
	Lifetime      tomlfile.Duration `toml:"channel_lifetime,omitempty" comment:"How long a deposit stays locked if its executor vanishes."`
	Bootstrap     []string          `toml:"bootstrap" comment:"Peers through which nodes find each other."`
	MDNS          bool              `toml:"mdns,omitempty" comment:"Also look on the local network."`
	Faucet        string            `toml:"faucet,omitempty"`
	Confirm       bool              `toml:"confirm,omitempty" comment:"By default, a second executor repeats each job."`
	Check         tomlfile.Percent  `toml:"check,omitempty" comment:"By default, a requester repeats this share of each job."`
	Trust         attest.Policy     `toml:"trust" comment:"Simulated attestation gives no protection: executors can read and forge results."`
}

// Parse reads a file, checks it, and fills in its defaults.
func Parse(data []byte) (*File, error) {
	// A later version's keys would otherwise be reported as typing errors.
	var head struct {
		Version int `toml:"version"`
	}
	if text, err := tomlfile.Text(data); err == nil && toml.Unmarshal(text, &head) == nil && head.Version > version {
		return nil, fmt.Errorf("it has version %d, and this airtnt reads up to %d: upgrade airtnt", head.Version, version)
	}
	d, err := tomlfile.Decode[document](data)
	if err != nil {
		return nil, err
	}
	f := d.file()
	f.fillDefaults()
	return &f, tomlfile.WithUnseen(f.check(), data)
}

func (f *File) fillDefaults() {
	f.Confirmations = cmp.Or(f.Confirmations, 1)
	f.BlockTime = cmp.Or(f.BlockTime, tomlfile.Duration(12*time.Second))
	f.Margin = cmp.Or(f.Margin, tomlfile.Duration(time.Hour))
	f.Lifetime = cmp.Or(f.Lifetime, 24*min(f.Margin, tomlfile.Duration(maxDuration/24)))
}

func (f *File) check() error {
	outOfRange := func(d tomlfile.Duration) bool { return d < 0 || time.Duration(d) > maxDuration }
	if err := CheckEndpoints(f.Endpoints()); err != nil {
		return err
	}
	switch {
	case f.Faucet != "" && !isHTTP(f.Faucet):
		return errors.New("faucet must be an http or https URL")
	case f.ChainID == 0:
		return errors.New("chain_id is missing")
	case f.Contract == common.Address{}:
		return errors.New("contract is missing")
	case f.Confirmations > maxConfirmations:
		return fmt.Errorf("confirmations may be at most %d", maxConfirmations)
	case outOfRange(f.BlockTime) || outOfRange(f.Margin) || outOfRange(f.Lifetime):
		return errors.New("block_time, margin and channel_lifetime must be positive, and at most a year")
	case f.Lifetime < 6*f.Margin:
		return errors.New("channel_lifetime must be at least six times margin")
	case len(f.Bootstrap) > maxBootstrap:
		return fmt.Errorf("bootstrap lists more than %d peers", maxBootstrap)
	}
	if _, err := f.Peers(); err != nil {
		return err
	}
	if err := f.Trust.Validate(); err != nil {
		return fmt.Errorf("trust: %w", err)
	}
	return nil
}

func isHTTP(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != ""
}

// Encode returns the file as TOML, with its defaults written out.
func (f File) Encode() ([]byte, error) {
	f.fillDefaults()
	if err := f.check(); err != nil {
		return nil, err
	}
	var b bytes.Buffer
	err := toml.NewEncoder(&b).SetArraysMultiline(true).Encode(f.document())
	return b.Bytes(), err
}

// Domain returns the chain and contract.
func (f *File) Domain() chain.Domain { return chain.Domain{ChainID: f.ChainID, Contract: f.Contract} }

// ConfirmTime returns how long a transaction ordinarily takes to be believed.
func (f *File) ConfirmTime() time.Duration {
	return min(time.Duration(f.BlockTime), time.Hour) * time.Duration(f.Confirmations+1)
}

// Peers returns the bootstrap peers.
func (f *File) Peers() ([]peer.AddrInfo, error) {
	var addrs []multiaddr.Multiaddr
	for _, text := range f.Bootstrap {
		addr, err := multiaddr.NewMultiaddr(strings.TrimSpace(text))
		if err == nil {
			_, err = peer.AddrInfoFromP2pAddr(addr)
		}
		if err != nil {
			return nil, fmt.Errorf("bootstrap peer %q is not like /ip4/203.0.113.7/tcp/4001/p2p/12D3KooW...: %w", text, err)
		}
		addrs = append(addrs, addr)
	}
	return peer.AddrInfosFromP2pAddrs(addrs...)
}
