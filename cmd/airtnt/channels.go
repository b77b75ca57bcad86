package main

import (
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/gwei"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/status"
)

type channelsEvent struct {
	Channels  []channelEntry     `json:"channels"`
	Elsewhere []status.Elsewhere `json:"elsewhere,omitempty"`
}

type channelEntry struct {
	ID        string         `json:"id"`
	Direction string         `json:"direction"`
	Other     common.Address `json:"counterparty"`
	Executor  string         `json:"executor,omitempty"`
	State     string         `json:"state"`
	Deposit   chain.Wei      `json:"deposit"`
	Signed    chain.Wei      `json:"signed"`
	Unopened  chain.Wei      `json:"unopened"`
	Claimed   chain.Wei      `json:"claimed"`
	Expiry    time.Time      `json:"expiry"`
	Waiting   string         `json:"waiting,omitempty"`
}

func (channelsEvent) name() string { return "channels" }

func newChannelEntry(ch node.Channel) channelEntry {
	entry := channelEntry{
		ID: ch.ID.String(), Direction: "out", Other: ch.Other, Executor: ch.Executor.String(), State: ch.Status.String(),
		Deposit: ch.Deposit, Signed: ch.Signed, Unopened: ch.Unopened, Claimed: ch.Claimed, Expiry: ch.Expiry.UTC(),
	}
	if ch.Incoming {
		entry.Direction = "in"
	}
	if ch.Status == chain.Absent {
		entry.State = "opening"
	} else if ch.Status == chain.Open && ch.Closing {
		entry.State = "closing"
	}
	if ch.Waiting != nil {
		entry.Waiting = ch.Waiting.Error()
	}
	return entry
}

func (e channelEntry) short() string { return e.ID[:10] }

func (a *app) channelsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "channels",
		Short: "List payment channels",
		Long: `List this home's channels: "out" pays an executor, and "in" earns from a
requester. SIGNED is the highest voucher; CLAIMED is what the chain has paid.`,
		Example: "  airtnt channels",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withNode(func(n *node.Node) error {
				channels, err := n.Channels(cmd.Context())
				if err != nil {
					return err
				}
				list := channelsEvent{Channels: []channelEntry{}}
				if list.Elsewhere, err = a.noteElsewhere(cmd.Context(), n); err != nil {
					return err
				}
				for _, ch := range channels {
					list.Channels = append(list.Channels, newChannelEntry(ch))
				}
				return a.printChannels(list)
			})
		},
	}
}

func (a *app) printChannels(list channelsEvent) error {
	if a.json || len(list.Channels) == 0 {
		a.result(list, "No channels yet.")
		return nil
	}
	rows := [][]string{{"CHANNEL", "WAY", "STATE", "DEPOSIT", "SIGNED", "CLAIMED", "EXPIRES", "WITH"}}
	for _, e := range list.Channels {
		rows = append(rows, []string{
			e.short(), e.Direction, e.State, gwei.Figure(e.Deposit), gwei.Figure(e.Signed), gwei.Figure(e.Claimed), briefMoment(e.Expiry), e.Other.Hex()[:8],
		})
	}
	return a.list(rows, "For whole ids and addresses, add --json.")
}
