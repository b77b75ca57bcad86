package node

import (
	"context"
	"net"
	"net/url"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/node/internal/netfile"
)

// A Deployment describes a new network.
type Deployment struct {
	RPC           string
	Confirmations uint64   // zero means 1 for an endpoint on loopback, and otherwise 3
	Bootstrap     []string // multiaddrs that end in a peer id
	Trust         attest.Policy
}

// Deploy puts the contract on a chain, at the wallet's expense, and returns
// its address and a network file for it. It ignores the node's own network.
func (n *Node) Deploy(ctx context.Context, d Deployment) (contract common.Address, networkFile []byte, err error) {
	if d.Confirmations == 0 && !onLoopback(d.RPC) {
		d.Confirmations = 3 // public chains replace their newest block now and then
	}
	// Mistakes should show before gas is spent, so stand-ins fill what is not known yet.
	file := netfile.File{
		RPC: d.RPC, ChainID: 1, Contract: common.MaxAddress, Confirmations: d.Confirmations, Bootstrap: d.Bootstrap, Trust: d.Trust,
	}
	if _, err := file.Encode(); err != nil {
		return contract, nil, inputError{err}
	}
	key, err := n.unlockKey()
	if err != nil {
		return contract, nil, err
	}
	client, err := chain.Dial(ctx, chain.Config{RPC: d.RPC, Confirmations: d.Confirmations})
	if err != nil {
		return contract, nil, err
	}
	defer client.Close()
	file.ChainID = client.Domain().ChainID
	if file.Contract, err = chain.NewSender(client, key, n.book(&file), n.config.Log).Deploy(ctx); err != nil {
		return contract, nil, err
	}
	networkFile, err = file.Encode()
	return file.Contract, networkFile, err
}

func onLoopback(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}
