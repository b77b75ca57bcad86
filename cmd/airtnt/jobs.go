package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/internal/gwei"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
)

type jobsEvent struct {
	Jobs []jobEvent `json:"jobs"`
}

type forgottenEvent struct {
	Job string `json:"job"`
}

func (jobsEvent) name() string      { return "jobs" }
func (forgottenEvent) name() string { return "forgotten" }

func (a *app) jobsCommand() *cobra.Command {
	var forget bool
	cmd := &cobra.Command{
		Use:   "jobs [ID]",
		Short: "List jobs, or describe one",
		Long: `List this home's jobs, or describe one. The last 1,000 that ended are kept, and
a stopped one can be resumed for 30 days.`,
		Example: `  airtnt jobs
  airtnt jobs 3fa85f64
  airtnt jobs 3fa85f64 --forget`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if forget && len(args) == 0 {
				return usageError(errors.New("--forget needs the id of a job"))
			}
			return a.withNode(func(n *node.Node) error {
				if len(args) == 0 {
					return a.listJobs(n)
				}
				job, err := n.Job(args[0])
				if err != nil {
					return err
				}
				if !forget {
					return a.describeJob(job)
				}
				if err = n.Forget(job.ID); err == nil {
					a.result(forgottenEvent{job.ID}, "Forgot job %s.", job.ID)
				}
				return err
			})
		},
	}
	cmd.Flags().BoolVar(&forget, "forget", false, "remove the job and its state; its output stays")
	return cmd
}

func (a *app) listJobs(n *node.Node) error {
	jobs, err := n.Jobs()
	if err != nil {
		return err
	}
	list, rows := jobsEvent{Jobs: []jobEvent{}}, [][]string{{"ID", "STATE", "CYCLES", "PAID", "GAS", "STARTED", "PROGRAM"}}
	for _, job := range jobs {
		job.Failures = nil // they are for the description of one job
		list.Jobs = append(list.Jobs, newJobEvent(job))
		rows = append(rows, []string{job.ID, string(job.State), cyclesOf(job), gwei.Figure(job.Paid), gwei.Figure(job.Gas), briefMoment(job.Created), programOf(job)})
	}
	if a.json || len(jobs) == 0 {
		a.result(list, "No jobs yet.")
		return nil
	}
	return a.list(rows)
}

func cyclesOf(job node.JobInfo) string {
	if job.Target == 0 || job.Target == job.Cycles {
		return text.Count(job.Cycles)
	}
	return text.Count(job.Cycles) + " of " + text.Count(job.Target)
}

func programOf(job node.JobInfo) string { return string(job.Program) + " " + text.Plain(job.Label) }

func (a *app) describeJob(job node.JobInfo) error {
	if a.json {
		a.emit(newJobEvent(job))
		return nil
	}
	rows := [][]string{
		{"Job", job.ID}, {"Program", programOf(job)}, {"State", string(job.State)}, {"Started", moment(job.Created)},
		{"Cycles", cyclesOf(job) + ", in " + plural(job.Rounds, "round")}, {"Paid", job.Paid.Brief()},
		{"Of that, fees", job.Fees.Brief()}, {"Gas", job.Gas.Brief()},
		{"Traffic", plural(job.BytesSent, "byte") + " sent, " + text.Count(job.BytesReceived) + " received"},
		{"Time", fmt.Sprintf("%s finding, %s opening, %s executing", brief(job.Discover), brief(job.Open), brief(job.Execute))},
		{"Migrations", text.Count(job.Migrations)},
	}
	for _, executor := range job.Executors {
		rows = append(rows, []string{"Executor", executor.String()})
	}
	if len(job.Caught) > 0 {
		rows = append(rows, []string{"Caught", loss(job)})
	}
	switch job.State {
	case node.Done:
		rows = append(rows, []string{"Result", describeResult(job)}, []string{"Rests on", basis(job)})
	case node.Failed:
		rows = append(rows, []string{"Failure", text.Plain(cmp.Or(job.Failure, fmt.Sprintf("it exited with status %d", job.Status)))})
	case node.Stopped:
		rows = append(rows, []string{"To go on", a.again("resume " + job.ID)})
	}
	for _, f := range job.Failures {
		rows = append(rows, []string{"Failed", text.Plain(fmt.Sprintf("%s, status %d: %s", f.Path, f.Status, f.Detail))})
	}
	return a.table(rows)
}
