package node

import (
	"context"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node/internal/netfile"
)

// dial connects to the node's own endpoints, and then the network's.
func (n *Node) dial(ctx context.Context, network *netfile.File) (*chain.Client, error) {
	if err := netfile.CheckEndpoints(n.config.RPC); err != nil {
		return nil, inputError{err}
	}
	config := chain.Config{Domain: network.Domain(), Confirmations: network.Confirmations, BlockTime: time.Duration(network.BlockTime)}
	return chain.DialAny(ctx, config, slices.Concat(n.config.RPC, network.Endpoints()))
}

// warnOfHazards logs what is unsafe about the network file, once, and returns it.
func (n *Node) warnOfHazards(ctx context.Context, network *netfile.File, client *chain.Client) []string {
	n.judgeNetwork.Do(func() {
		family, err := client.Family(ctx)
		if err != nil {
			family = chain.Ethereum // the next call will report the endpoint
		}
		n.hazards = network.Hazards(family)
		for _, hazard := range n.hazards {
			n.config.Log.Warn("the network file is unsafe", "because", hazard)
		}
	})
	return n.hazards
}

// seldom passes on the first reason for a wait, and then one every half minute.
func seldom(tell func(why error)) func(why error) {
	pace := &rate.Sometimes{Interval: 30 * time.Second}
	return func(why error) { pace.Do(func() { tell(why) }) }
}

// patiently returns a context whose calls wait for the chain, and say so in the log.
func (n *Node) patiently(ctx context.Context) context.Context {
	return chain.Patiently(ctx, seldom(func(why error) { n.config.Log.Warn("waiting for the chain", "cause", why) }))
}
