package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/status"
)

type settledEvent struct {
	Closed  []channelEntry `json:"closed"`
	Waiting []channelEntry `json:"waiting"`

	Elsewhere []status.Elsewhere `json:"elsewhere,omitempty"`
}

func (settledEvent) name() string { return "settled" }

func (a *app) settleCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "settle",
		Short: "Close or refund every channel that can be",
		Long: `Close this home's channels and wait for the chain: claim what it has earned, ask
executors to return deposits, and take back those that have expired. A deposit
whose executor is gone must wait for its expiry.`,
		Example: "  airtnt settle",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withNode(func(n *node.Node) error {
				elsewhere, err := a.noteElsewhere(cmd.Context(), n)
				if err != nil {
					return err
				}
				channels, err := n.Settle(cmd.Context())
				if err != nil && (a.json || len(channels) == 0) {
					return err
				}
				settled := settledEvent{Closed: []channelEntry{}, Waiting: []channelEntry{}, Elsewhere: elsewhere}
				for _, ch := range channels {
					if ch.Status == chain.Closed {
						settled.Closed = append(settled.Closed, newChannelEntry(ch))
					} else {
						settled.Waiting = append(settled.Waiting, newChannelEntry(ch))
					}
					if !a.json {
						fmt.Fprintln(a.stdout, describeSettlement(ch))
					}
				}
				if a.json || len(channels) == 0 {
					a.result(settled, "Nothing to settle.")
				}
				return err
			})
		},
	}
}

func describeSettlement(ch node.Channel) string {
	e := newChannelEntry(ch)
	switch {
	case ch.Status == chain.Closed && ch.Incoming:
		return fmt.Sprintf("Channel %s is closed: earned %s.", e.short(), ch.Claimed.Brief())
	case ch.Status == chain.Closed:
		return fmt.Sprintf("Channel %s is closed: paid %s, and %s came back.", e.short(), ch.Claimed.Brief(), ch.Deposit.Sub(ch.Claimed).Brief())
	case ch.Status == chain.Absent:
		return fmt.Sprintf("Channel %s is not on the chain, and holds no money.", e.short())
	case ch.Waiting == nil:
		return fmt.Sprintf("Channel %s is still open.", e.short())
	}
	return fmt.Sprintf("Channel %s must wait: %s. From %s, settle can take back at least %s.",
		e.short(), text.Plain(e.Waiting), moment(ch.Expiry), ch.Deposit.Sub(ch.Signed).Brief())
}
