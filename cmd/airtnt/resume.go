package main

import (
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/node"
)

func (a *app) resumeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "resume ID",
		Short: "Continue a job that stopped",
		Long: `Continue a job from its last paid round, to the output first asked for. It keeps
its options, except those given here. The budget covers the whole job.`,
		Example: `  airtnt resume 3fa85f64
  airtnt resume 3fa8 --budget "0.02 ETH"`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkZeros(cmd.Flags()); err != nil {
				return err
			}
			r := a.newReporter()
			return a.withNode(func(n *node.Node) error {
				return r.finish(n.Resume(cmd.Context(), args[0], overrideOptions(cmd.Flags()), r.events()))
			})
		},
	}
	optionFlags(cmd.Flags(), new(node.Options))
	return cmd
}
