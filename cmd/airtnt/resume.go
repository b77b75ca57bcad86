package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/node"
)

func (a *app) resumeCommand() *cobra.Command {
	var (
		detach, failed bool
		timeout        time.Duration
	)
	cmd := &cobra.Command{
		Use:   "resume ID",
		Short: "Continue a job that stopped",
		Long: `Continue a job from its last paid round, to the output first asked for. It keeps
its options, except those given here. The budget covers the whole job.`,
		Example: `  airtnt resume 3fa85f64
  airtnt resume 3fa8 --budget "0.02 ETH" --detach
  airtnt resume 3fa8 --failed --timeout 10m`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkZeros(cmd.Flags()); err != nil {
				return err
			}
			if cmd.Flags().Changed("timeout") && (timeout <= 0 || !failed) {
				return usagef("--timeout goes with --failed, and must be above zero")
			}
			r := a.newReporter(cmd.Context())
			return a.withJob(args[0], func(n *node.Node, job node.JobInfo) error {
				if failed {
					if err := n.Retry(job.ID, timeout); err != nil {
						return err
					}
				}
				if r.job = job; detach {
					return r.detached(n.ResumeDetached(cmd.Context(), job.ID, overrideOptions(cmd.Flags()), r.events()))
				}
				return r.finish(n.Resume(cmd.Context(), job.ID, overrideOptions(cmd.Flags()), r.events()))
			})
		},
	}
	cmd.Flags().BoolVar(&detach, "detach", false, detachUsage)
	cmd.Flags().BoolVar(&failed, "failed", false, "run again the items of a map or of ocr that failed, and no others")
	cmd.Flags().DurationVar(&timeout, "timeout", 0, "with --failed, a new limit for one item of a map")
	optionFlags(cmd.Flags(), new(node.Options))
	return cmd
}

// withJob runs f on the job that an id, or its beginning, names.
func (a *app) withJob(id string, f func(*node.Node, node.JobInfo) error) error {
	return a.withNode(func(n *node.Node) error {
		job, err := n.Job(id)
		if err != nil {
			return err
		}
		a.job = job.ID
		return f(n, job)
	})
}

// resumeLine returns the command that resumes a job, on the job's own network.
func (a *app) resumeLine(job node.JobInfo) string {
	line := a.again("resume " + job.ID)
	if a.network == "" && job.Network != "" {
		line += " --network " + shellWord(job.Network)
	}
	return line
}
