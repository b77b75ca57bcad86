//go:build !edge

package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/status"
)

type pausedEvent struct{}

type unpausedEvent struct {
	State status.State `json:"state"`
}

func (pausedEvent) name() string   { return "paused" }
func (unpausedEvent) name() string { return "unpaused" }

func (a *app) pauseCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "pause",
		Short: "Take this machine back from its executor for a while",
		Long: `Have the executor that runs from this home withdraw its offer, finish the rounds
under way, let its jobs move on, end its enclaves and claim what it is owed.
The pause lasts until "airtnt unpause", or until the executor is started again.`,
		Example: "  airtnt pause",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withNode(func(n *node.Node) error {
				slow := time.AfterFunc(2*time.Second, func() {
					a.note("Finishing rounds and claiming what is owed. That goes on if you press Ctrl-C.")
				})
				err := n.Pause(cmd.Context())
				if slow.Stop(); err != nil {
					return err
				}
				a.result(pausedEvent{}, "Paused. To offer again, run: %s", a.again("unpause"))
				return nil
			})
		},
	}
}

func (a *app) unpauseCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "unpause",
		Short:   "Have a paused executor offer again",
		Example: "  airtnt unpause",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withNode(func(n *node.Node) error {
				if err := n.Unpause(cmd.Context()); err != nil {
					return err
				}
				report, err := n.Status(cmd.Context())
				if err != nil {
					return err
				}
				switch event := (unpausedEvent{report.State}); report.State {
				case status.Serving:
					a.result(event, "Offering again.")
				case status.OffHours:
					a.result(event, "Unpaused. It will offer in its hours, %s.", text.Plain(report.Executor.Hours))
				default:
					a.result(event, "Unpaused, but it cannot be found yet. To see why, run: %s", a.again("status"))
				}
				return nil
			})
		},
	}
}
