package node

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/internal/tomlfile"
	"github.com/airtnt/airtnt/node/internal/netfile"
)

// A Membership is a home's place in a network.
type Membership struct {
	File      string // the home's copy of the network file
	ChainID   uint64
	Contract  common.Address
	Simulated bool // the network trusts simulated attestation, which gives no protection

	Former string // where the file of another network that the home had joined is kept, or ""
	Devnet bool   // a devnet runs from the home, and is used instead until it stops
}

// Join makes a network the default for nodes that are opened on this home from
// now on. The location is as for [Config.Network]. The home keeps a copy, so the
// file's author cannot later change whom it trusts; join again to take changes.
func (n *Node) Join(ctx context.Context, location string) (Membership, error) {
	network, data, err := netfile.Read(ctx, location)
	if err != nil {
		return Membership{}, networkError(location, err)
	}
	m := Membership{
		File: n.joinedFile(), ChainID: network.ChainID, Contract: network.Contract, Simulated: network.Trust.Simulated,
		Devnet: netfile.DevnetRuns(n.config.Home),
	}
	old, err := netfile.Load(ctx, m.File)
	if same := err == nil && old.Domain() == network.Domain() && old.Instance == network.Instance; !same {
		if m.Former, err = n.keepJoined(); err != nil {
			return Membership{}, err
		}
	}
	return m, safefile.Write(m.File, data, 0o600)
}

// Leave undoes [Node.Join]. It returns where the network's file is kept, or "" if none was joined.
func (n *Node) Leave() (kept string, err error) {
	if kept, err = n.keepJoined(); kept == "" || err != nil {
		return "", err
	}
	return kept, os.Remove(n.joinedFile())
}

func (n *Node) joinedFile() string { return filepath.Join(n.config.Home, netfile.JoinedName) }

// keepJoined copies the joined network's file, without which deposits there could not be taken back.
func (n *Node) keepJoined() (kept string, err error) {
	data, err := safefile.Read(n.joinedFile(), tomlfile.MaxSize)
	if errors.Is(err, os.ErrNotExist) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	sum := sha256.Sum256(data)
	kept = filepath.Join(n.config.Home, fmt.Sprintf("joined-%x.toml", sum[:8]))
	return kept, safefile.Write(kept, data, 0o600)
}

func networkError(location string, err error) error {
	if errors.Is(err, netfile.ErrFetch) {
		return fmt.Errorf("network file %s: %w", location, err)
	}
	return badInput("network file %s: %w", location, err)
}
