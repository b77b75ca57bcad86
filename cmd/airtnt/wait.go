package main

import (
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/node"
)

func (a *app) waitCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "wait ID",
		Short: "Follow a job to its end",
		Long: `Follow a job's progress, and end as the command that started it would have. Of a
detached job it prints all the output, however late it is run. Ctrl-C ends only
the waiting.`,
		Example: `  airtnt run search.wasm --detach
  airtnt wait 3fa85f64 > found.txt`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			r := a.newReporter(cmd.Context())
			return a.withJob(args[0], func(n *node.Node, job node.JobInfo) error {
				job, err := n.Wait(cmd.Context(), job.ID, r.events())
				if err == nil || job.State != node.Running {
					return r.finish(job, err)
				}
				r.progress.clear()
				return advise(err, "The job goes on. To stop it: %s", a.again("stop "+job.ID))
			})
		},
	}
}

func (a *app) stopCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "stop ID",
		Short: "Stop a job that is running",
		Long: `Stop a job as Ctrl-C would, whether it is detached or runs in another terminal,
and return once it can be resumed.`,
		Example: `  airtnt stop 3fa85f64`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.withJob(args[0], func(n *node.Node, job node.JobInfo) error {
				job, err := n.Stop(cmd.Context(), job.ID)
				switch {
				case err != nil:
				case job.State == node.Stopped:
					a.result(newJobEvent(job), "Job %s is stopped at %s. To go on: %s", job.ID, plural(job.Cycles, "cycle"), a.resumeLine(job))
				default:
					a.result(newJobEvent(job), "Job %s is not running: its state is %s.", job.ID, job.State)
				}
				return err
			})
		},
	}
}

// detached is finish for a job that goes on in another process.
func (r *reporter) detached(info node.JobInfo, err error) error {
	if err != nil || info.State != node.Running {
		return r.finish(info, err)
	}
	if !r.json {
		r.note("It goes on without this terminal. To follow it: %s", r.again("wait "+info.ID))
		_, err = r.Write([]byte(info.ID + "\n"))
	}
	return err
}
