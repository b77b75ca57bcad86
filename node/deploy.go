package node

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/internal/tomlfile"
	"github.com/airtnt/airtnt/node/internal/netfile"
)

const (
	usualBlockTime = 12 * time.Second
	// A public chain replaces its newest blocks now and then. One is believed at
	// this depth, or if blocks are quick, at this age.
	publicDepth, publicAge = 3, 6 * time.Second
	// rollupMargins is a channel's lifetime on a rollup, where 24 would lock a deposit for weeks.
	rollupMargins = 8
)

// A Deployment describes a new network.
type Deployment struct {
	// RPC is the endpoint to deploy through. The file names it less any key in it.
	RPC string
	// PublicRPC, if set, are the endpoints that the file names instead.
	PublicRPC []string
	// Confirmations may be zero, for what suits the chain.
	Confirmations uint64
	Bootstrap     []string // multiaddrs that end in a peer id
	Trust         attest.Policy
	// Progress, if set, is given a sentence for each step, and for anything to beware of.
	Progress func(string)
}

func (d *Deployment) say(format string, args ...any) {
	if d.Progress != nil {
		d.Progress(fmt.Sprintf(format, args...))
	}
}

// Deploy puts the contract on a chain, at the wallet's expense, and returns
// its address and a network file for it. It ignores the node's own network.
func (n *Node) Deploy(ctx context.Context, d Deployment) (contract common.Address, networkFile []byte, err error) {
	// Mistakes should show before gas is spent, so stand-ins fill what is not known yet.
	file := netfile.File{ChainID: 1, Contract: common.MaxAddress, Confirmations: d.Confirmations, Bootstrap: d.Bootstrap, Trust: d.Trust}
	var hadKey bool
	if file.RPC, hadKey = netfile.WithoutKey(d.RPC); len(d.PublicRPC) > 0 {
		file.RPC, file.Fallbacks, hadKey = d.PublicRPC[0], d.PublicRPC[1:], false
	}
	if _, err := file.Encode(); err != nil {
		return contract, nil, inputError{err}
	}
	key, err := n.unlockKey()
	if err != nil {
		return contract, nil, err
	}
	family, err := d.measure(ctx, &file)
	if err != nil {
		return contract, nil, err
	}
	client, err := chain.Dial(ctx, chain.Config{RPC: d.RPC, Confirmations: file.Confirmations, BlockTime: time.Duration(file.BlockTime)})
	if err != nil {
		return contract, nil, err
	}
	defer client.Close()
	d.say("Sending the contract, and waiting until it is %d deep.", file.Confirmations)
	ctx = chain.Patiently(ctx, seldom(func(why error) { d.say("Still waiting: %v.", why) }))
	if file.Contract, err = chain.NewSender(client, key, n.book(&file), n.config.Log).Deploy(ctx); err != nil {
		return contract, nil, err
	}
	if hadKey {
		d.say("The endpoint's key is left out of the file, which names %s. Give each node a whole URL with --rpc or AIRTNT_RPC, "+
			"or put a public endpoint in the file.", file.RPC)
	}
	for _, hazard := range file.Hazards(family) {
		d.say("The file is unsafe: %s.", hazard)
	}
	networkFile, err = file.Encode()
	return file.Contract, networkFile, err
}

// measure fills in the settings that depend on the chain.
func (d *Deployment) measure(ctx context.Context, file *netfile.File) (chain.Family, error) {
	client, err := chain.Dial(ctx, chain.Config{RPC: d.RPC})
	if err != nil {
		return "", err
	}
	defer client.Close()
	family, familyErr := client.Family(ctx)
	blockTime, err := client.BlockTime(ctx)
	if err := cmp.Or(familyErr, err); err != nil {
		return "", err
	}
	// A longer mean is that of a chain with idle spells, which says nothing of how long a transaction waits.
	blockTime = max(min(cmp.Or(blockTime, usualBlockTime), usualBlockTime).Round(50*time.Millisecond), 50*time.Millisecond)
	file.ChainID, file.BlockTime = client.Domain().ChainID, tomlfile.Duration(blockTime)
	file.Margin = tomlfile.Duration(time.Hour)
	if holdback := family.Holdback(); holdback > 0 {
		file.Margin = tomlfile.Duration(holdback + 2*time.Hour)
		file.Lifetime = rollupMargins * file.Margin
	}
	d.say("Chain %d is of the %s kind, with blocks about %s apart, so the margin is %s.", file.ChainID, family, blockTime, time.Duration(file.Margin))

	if file.Confirmations == 0 && !netfile.OnLoopback(d.RPC) {
		file.Confirmations = max(publicDepth, uint64(publicAge/blockTime))
	}
	if file.Confirmations = max(file.Confirmations, 1); file.Confirmations == 1 {
		return family, nil
	}
	limit := max(5*blockTime, 3*time.Second)
	d.say("Watching for up to %s, to see that it makes blocks while idle.", limit)
	switch grows, err := client.Grows(ctx, limit); {
	case grows || err != nil:
		return family, err
	case d.Confirmations > 1:
		return family, badInput("the chain makes no blocks while idle, so nothing would get %d confirmations: ask for 1", d.Confirmations)
	}
	d.say("It makes blocks on demand, so 1 confirmation must do.")
	file.Confirmations = 1
	return family, nil
}
