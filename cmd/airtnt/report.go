package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node"
)

const roundEventGap = 50 * time.Millisecond // later round events are thinned to this

// A reporter shows one job to a person or a script.
type reporter struct {
	*app
	ctx       context.Context // of the command, for a question that waits
	job       node.JobInfo
	progress  *progress // nil with --json
	seen      map[peer.ID]bool
	lastRound time.Time
	told      uint64 // failures
	talkative uint64 // items that succeeded, and wrote to stderr
	oldReader bool   // an executor's OCR gave no confidence
}

func (a *app) newReporter(ctx context.Context) *reporter {
	return &reporter{app: a, ctx: ctx, seen: map[peer.ID]bool{}}
}

func (r *reporter) events() node.Events {
	return node.Events{
		Started: r.started, Round: r.round, Migrated: r.migrated, Mismatch: r.mismatch, Waiting: r.waiting, Item: r.item,
		Underfunded: r.underfunded, Output: r, Stderr: guestStderr{r}, Notice: func(text string) { r.say("%s", text) },
	}
}

func (r *reporter) started(job node.JobInfo) {
	r.job, r.app.job = job, job.ID
	if !r.json {
		r.progress = newProgress(r.stderr, job)
	} else if job.ID != "" {
		r.emit(startedEvent{job.ID})
	}
	if job.ID != "" && job.Simulated {
		r.say("Job %s. Attestation on this network is %s.", job.ID, attest.Simulated.Label())
	} else if job.ID != "" {
		r.say("Job %s.", job.ID)
	}
}

// say prints a line of progress, clear of the bar.
func (r *reporter) say(format string, args ...any) {
	r.progress.clear()
	r.note(format, args...)
}

func (r *reporter) round(executor peer.ID, cycles uint64, spent chain.Wei) {
	if !r.json {
		r.progress.update(executor, cycles, spent)
		return
	}
	if executor != "" && (!r.seen[executor] || time.Since(r.lastRound) >= roundEventGap) {
		r.seen[executor], r.lastRound = true, time.Now()
		r.emit(roundEvent{Job: r.job.ID, Executor: executor.String(), Cycles: cycles, Paid: spent})
	}
}

func (r *reporter) migrated(from, to peer.ID, reason string) {
	if r.json {
		r.emit(migratedEvent{Job: r.job.ID, From: from, To: to, Reason: reason})
		return
	}
	r.say("Moved from executor %s (%s) to %s.", text.Peer(from.String()), text.Plain(reason), text.Peer(to.String()))
}

func (r *reporter) waiting(why error) {
	if _, ok := errors.AsType[*market.NoExecutorError](why); ok {
		r.say("Still looking: %s", text.Lines(why.Error()))
		return
	}
	if r.json {
		r.emit(waitingEvent{Job: r.job.ID, Reason: why.Error()})
	}
	r.say("Waiting for the chain: %s.", text.Plain(why.Error()))
}

func (r *reporter) item(path string, outcome program.Outcome) error {
	if outcome.Status == 0 && r.job.Program == program.OCR {
		defer r.tellReading(path, outcome)
	}
	if outcome.Status == 0 && len(outcome.Stderr) > 0 {
		if r.talkative++; r.json {
			r.emitStderr(path, outcome.Stderr)
		}
	}
	switch {
	case outcome.Status != 0:
		r.tellFailure(node.Failure{Path: path, Status: outcome.Status, Detail: outcome.Detail})
	case r.job.Output != "":
	case r.json:
		return r.deliver(newOutputEvent(r.job.ID, path, outcome.Output))
	case r.job.Target == 1:
		_, err := r.Write(outcome.Output)
		return err
	default:
		_, err := fmt.Fprintf(r, "==> %s <==\n%s", text.Plain(path), outcome.Output)
		return err
	}
	return nil
}

func (r *reporter) tellFailure(f node.Failure) {
	r.told++
	if r.json {
		r.emit(failedEvent{r.job.ID, failure{f.Path, f.Status, f.Detail}})
	}
	r.say("%s failed with status %d: %s", text.Plain(f.Path), f.Status, indent(f.Detail))
}

func indent(detail string) string {
	return strings.ReplaceAll(text.Lines(strings.TrimSpace(detail)), "\n", "\n    ")
}

// finish prints how a job ended, and returns the command's error.
func (r *reporter) finish(info node.JobInfo, err error) error {
	r.progress.clear()
	if err != nil && info.ID != "" {
		r.app.job = info.ID
		return advise(err, "The job is kept at %s. To go on: %s", plural(info.Cycles, "cycle"), r.resumeLine(info))
	}
	if err != nil {
		return err
	}
	if r.json {
		r.emit(newDoneEvent(info))
	} else {
		r.summarize(info)
	}
	if info.Failure != "" {
		err = reported{fmt.Errorf("the program failed after %s: %s", plural(info.Cycles, "cycle"), indent(info.Failure))}
		if info.ID == "" || info.Exited { // a command's trap ends its job
			return err
		}
		return advise(err, "If it runs with --local, try it on another executor: %s", r.resumeLine(info))
	}
	if info.Status != 0 {
		return reported{fmt.Errorf("the command exited with status %d", info.Status)}
	}
	if info.Failed == 0 {
		return nil
	}
	err = reported{errors.New(text.Count(info.Failed) + " of " + plural(info.Target, "file") + " failed")}
	if r.told < info.Failed {
		err = advise(err, "To list them: %s", r.again("jobs "+info.ID))
	}
	if info.ID != "" {
		err = advise(err, "To run those again: %s --failed", r.resumeLine(info))
	}
	return err
}

func (r *reporter) summarize(info node.JobInfo) {
	took := brief(info.Discover + info.Open + info.Execute)
	if info.ID == "" {
		r.note("Ran %s locally in %s.", plural(info.Cycles, "cycle"), took)
	} else {
		r.note("Ran %s in %s on %s, in %s. Paid %s, and %s for gas.", plural(info.Cycles, "cycle"), plural(info.Rounds, "round"),
			plural(uint64(len(info.Executors)), "executor"), took, info.Paid.Brief(), info.Gas.Brief())
		if !info.Fees.IsZero() {
			r.note("Of what was paid, %s was channel fees. With --keep-open, later jobs pay none.", info.Fees.Brief())
		}
		if len(info.Caught) > 0 {
			r.note("Left executor %s.", loss(info))
		}
		r.note("The result rests on %s.", basis(info))
	}
	if r.talkative > 0 {
		r.note("%s also wrote to stderr, which is kept as <name>.err.", plural(r.talkative, "item"))
	}
	if info.OutDir != "" && (info.Exited || info.Failure == "") {
		r.note("%s is up to date.", text.Plain(info.OutDir))
	}
	if info.Migrations > 0 || len(info.Caught) > 0 || info.ID != "" && info.Options.KeepOpen {
		r.note("To get back what is left in open channels: %s", r.again("settle"))
	}
	if info.Failure == "" && (info.Program == program.Life || info.Output != "") {
		fmt.Fprintln(r.stdout, describeResult(info)) // after RLE, this line is a comment
	}
}

func describeResult(info node.JobInfo) string {
	var what string
	switch {
	case info.Program == program.Life:
		what = fmt.Sprintf("generation %d, population %d", info.Generation, info.Population)
	case info.Program.Pure():
		what = plural(info.Cycles-info.Failed, "result")
	default:
		what = plural(info.Emitted, "byte")
	}
	if info.Output != "" {
		what += ", written to " + text.Plain(info.Output)
	}
	return what
}
