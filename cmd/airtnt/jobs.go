package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/enclave/program"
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
	var (
		forget bool
		save   string
	)
	cmd := &cobra.Command{
		Use:   "jobs [ID]",
		Short: "List jobs, or describe one",
		Long: `List this home's jobs, or describe one. The last 1,000 that ended are kept, and
a stopped one can be resumed for 30 days.`,
		Example: `  airtnt jobs
  airtnt jobs 3fa85f64
  airtnt jobs 3fa85f64 --save so-far.png
  airtnt jobs 3fa85f64 --forget`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch saving := cmd.Flags().Changed("save"); {
			case saving && (save == "" || save == "-" || forget):
				return usagef("--save needs the path of a file or folder, and does not go with --forget")
			case len(args) == 0 && (forget || saving):
				return usagef("--forget and --save need the id of a job")
			case len(args) == 0:
				return a.withNode(a.listJobs)
			}
			return a.withJob(args[0], func(n *node.Node, job node.JobInfo) error {
				if save != "" {
					return a.saveJob(n, job.ID, save)
				}
				if !forget {
					return a.describeJob(job)
				}
				err := n.Forget(job.ID)
				if err == nil {
					a.result(forgottenEvent{job.ID}, "Forgot job %s.", job.ID)
				}
				return err
			})
		},
	}
	cmd.Flags().BoolVar(&forget, "forget", false, "remove the job and its state; its output stays, unless only the home has it")
	cmd.Flags().StringVar(&save, "save", "", "write what has been paid for so far to this `path`: a Life generation, a command's --out-dir, an SDK program's state")
	return cmd
}

func (a *app) saveJob(n *node.Node, id, path string) error {
	job, err := n.Save(id, path, node.Events{Notice: func(text string) { a.note("%s", text) }})
	if err != nil {
		return err
	}
	event := newJobEvent(job)
	if job.Program == program.Life {
		event.Result.Generation, event.Result.Population = &job.Generation, &job.Population
	}
	a.result(event, "Saved job %s as of %s to %s.", job.ID, plural(job.Cycles, "cycle"), text.Plain(path))
	return nil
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
	err = a.list(rows)
	for _, job := range jobs {
		if job.State == node.Stopped {
			a.note("To go on: %s", a.resumeLine(job))
		}
	}
	return err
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
		rows = append(rows, []string{"To go on", a.resumeLine(job)})
	}
	if job.Kept {
		rows = append(rows, []string{"For its output", a.again("wait " + job.ID)})
	}
	for _, f := range job.Failures {
		rows = append(rows, []string{"Failed", text.Plain(fmt.Sprintf("%s, status %d: %s", f.Path, f.Status, f.Detail))})
	}
	return a.table(rows)
}
