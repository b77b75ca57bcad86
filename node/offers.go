package node

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/protocol"
)

// An Offer is what an executor says that it sells.
type Offer struct {
	Peer     peer.ID
	Name     string // the executor's own text
	Address  common.Address
	Programs []string
	Rate     chain.Wei // for a cycle
	Price    chain.Wei // for an hour of enclave time
	Fee      chain.Wei // once for each new channel

	Slots, FreeSlots, MaxWindow uint32
	MaxMemory                   uint64 // bytes that one job may use; zero if it does not say

	Attestation attest.Kind
	Trusted     bool          // the network file allows that kind; the quote is checked when a job starts
	RTT         time.Duration // measured, or zero if the offer came by gossip
}

func newOffer(o protocol.Offer, trust attest.Policy) Offer {
	kind := attest.Kind(o.Attestation)
	return Offer{
		Peer: o.Peer, Name: o.Name, Address: o.Payout, Programs: o.Programs,
		Rate: chain.WeiFromBig(o.Rate), Price: chain.WeiFromBig(o.Price), Fee: chain.WeiFromBig(o.Fee),
		Slots: o.Slots, FreeSlots: o.FreeSlots, MaxWindow: o.MaxWindow, MaxMemory: o.MaxMemory, Attestation: kind, Trusted: trust.Accepts(kind),
	}
}

// Offers asks the executors that can be found, and returns their answers,
// cheapest first. If there are none because the network is out of reach, the
// error says so.
func (n *Node) Offers(ctx context.Context) ([]Offer, error) {
	_, service, err := n.joinAsRequester(ctx)
	if err != nil {
		return nil, err
	}
	network, err := n.loadNetwork(ctx)
	if err != nil {
		return nil, err
	}
	var offers []Offer
	for found := range service.Find(ctx) {
		if found.Err == nil {
			offer := newOffer(found.Offer, network.Trust)
			offer.RTT = found.RTT
			offers = append(offers, offer)
		}
	}
	if len(offers) == 0 {
		return nil, cmp.Or(context.Cause(ctx), service.Problem())
	}
	slices.SortFunc(offers, func(a, b Offer) int {
		return cmp.Or(a.Price.Cmp(b.Price), a.Rate.Cmp(b.Rate), cmp.Compare(a.RTT, b.RTT))
	})
	return offers, nil
}
