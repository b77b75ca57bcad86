package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/internal/gwei"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
)

const shownPeer = 14 // characters of an id, of which all share the first 8

type offersEvent struct {
	Offers []offerEntry `json:"offers"`
}

type offerEntry struct {
	Peer        peer.ID        `json:"peer"`
	Name        string         `json:"name,omitempty"`
	Address     common.Address `json:"address"`
	Programs    []string       `json:"programs"`
	Rate        chain.Wei      `json:"rate"`
	Price       chain.Wei      `json:"price"`
	Fee         chain.Wei      `json:"fee"`
	Slots       uint32         `json:"slots"`
	FreeSlots   uint32         `json:"free_slots"`
	MaxWindow   uint32         `json:"max_window"`
	MaxMemory   uint64         `json:"max_memory,omitempty"`
	Attestation attest.Kind    `json:"attestation"`
	Trusted     bool           `json:"trusted"`
	RTT         float64        `json:"rtt_seconds"`
}

func (offersEvent) name() string { return "offers" }

func (a *app) offersCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "offers",
		Short: "List the executors that can be found",
		Long: `List executors, cheapest first. A job pays the rate for each cycle, and more if
that would earn the executor less than its price for an hour of enclave time. A
new channel also costs the fee, which covers the gas of its close.`,
		Example: "  airtnt offers\n  airtnt offers --mdns --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withNode(func(n *node.Node) error {
				offers, err := n.Offers(cmd.Context())
				if err != nil && !errors.Is(err, node.ErrInput) && cmd.Context().Err() == nil {
					return advise(err, "Check this machine's connection and the network file's bootstrap peers, or try --mdns.")
				}
				if err != nil {
					return err
				}
				return a.printOffers(offers)
			})
		},
	}
}

func (a *app) printOffers(offers []node.Offer) error {
	list, rows := offersEvent{Offers: []offerEntry{}}, [][]string{{"PEER", "RATE", "AN HOUR", "FEE", "RTT", "FREE", "ENCLAVE", "NAME"}}
	for _, o := range offers {
		list.Offers = append(list.Offers, offerEntry{
			Peer: o.Peer, Name: o.Name, Address: o.Address, Programs: o.Programs, Rate: o.Rate, Price: o.Price, Fee: o.Fee, Slots: o.Slots,
			FreeSlots: o.FreeSlots, MaxWindow: o.MaxWindow, MaxMemory: o.MaxMemory, Attestation: o.Attestation, Trusted: o.Trusted, RTT: o.RTT.Seconds(),
		})
		enclave := text.Plain(string(o.Attestation))
		if !o.Trusted {
			enclave += ", not trusted"
		}
		rows = append(rows, []string{
			text.Clip(o.Peer.String(), shownPeer), gwei.Figure(o.Rate), gwei.Figure(o.Price), gwei.Figure(o.Fee),
			fmt.Sprintf("%dms", o.RTT.Round(time.Millisecond).Milliseconds()), fmt.Sprintf("%d/%d", o.FreeSlots, o.Slots), enclave, text.Plain(o.Name),
		})
	}
	if a.json || len(offers) == 0 {
		a.result(list, "No executor was found.")
		return nil
	}
	notes := []string{"Each executor chooses its own name. For whole ids, add --json."}
	if slices.ContainsFunc(offers, func(o node.Offer) bool { return o.Attestation == attest.Simulated }) {
		notes = append(notes, "A simulated enclave gives no protection.")
	}
	return a.list(rows, notes...)
}
