package node

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/liar"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// lying makes an executor the cheapest, and has it sign wrong results.
func lying(lie string) func(*ServeConfig) {
	return func(c *ServeConfig) {
		c.Policy.Rate, c.Policy.EnclaveEnv = cost(1).Div(2), []string{liar.Variable + "=" + lie}
	}
}

// farDearer ranks an executor behind a liar even for a few cycles, whose cost is
// otherwise mostly gas, so that the round trip would decide.
func farDearer(c *ServeConfig) { c.Policy.Rate = cost(1000) }

func sdkJob(t *testing.T, pkg string, cycles uint64) Job {
	skipUnderRace(t, "makes compiling a Go module take minutes")
	job := lifeJob(cycles)
	job.Program, job.Module, job.Input = program.Wasm, must(os.ReadFile(guestbuild.Build(t, pkg))), nil
	return job
}

// everything runs a job, and returns all that it gave its caller as one text.
func everything(t *testing.T, run func(context.Context, Job, Events) (JobInfo, error), job Job) (JobInfo, string) {
	var s transcript
	events, items := s.events(), map[string]string{}
	events.Item = func(path string, o program.Outcome) error {
		items[path] += fmt.Sprintf("%d %q;", o.Status, o.Output)
		return nil
	}
	info, err := run(t.Context(), job, events)
	check(t, err)
	if s.files != nil {
		items["the file"] = string(must(fs.ReadFile(s.files, "b")))
	}
	return info, fmt.Sprint(&s.stdout, items, info.Failed)
}

func TestChecksGiveTheRightResultOfEveryKindOfProgram(t *testing.T) {
	t.Parallel()
	command := toolJob(t, program.Command, "say:first", "work:20", "say:last", "write:/out/b=new")
	command.Seed, command.OutDir, command.Options.Round = new(uint64(1)), &Dir{Guest: "/out"}, 20
	items := toolJob(t, program.WASI, "{}")
	items.Lines, items.Options.Parallel = []string{"say:a", "exit:3", "work:2", "say:d"}, 1
	for _, c := range []struct {
		job Job
		lie string
	}{{lifeJob(100), "state-once"}, {sdkJob(t, "examples/collatz", 60), "cycles"}, {command, "output"}, {items, "output"}} {
		for name, mode := range map[string]Options{"confirmed": {Confirm: true}, "sampled": {Check: 1}} {
			t.Run(string(c.job.Program)+" "+name, func(t *testing.T) {
				t.Parallel()
				w, job := newWorld(t), c.job
				cheat := w.seller(t, lying(c.lie)).Peer()
				if w.seller(t, farDearer); mode.Confirm {
					w.seller(t, farDearer)
				}
				_, want := everything(t, RunLocal, job)
				job.Options.Confirm, job.Options.Check = mode.Confirm, mode.Check
				info, got := everything(t, w.node(t).Run, job)
				wantEqual(t, "the result", got, want)
				wantEqual(t, "caught", fmt.Sprint(info.Caught), fmt.Sprint([]peer.ID{cheat}))
				if info.Checked != info.Cycles || info.Lost.IsZero() || !info.Lost.Less(info.Paid) || info.Hardware {
					t.Errorf("got %+v", info)
				}
			})
		}
	}
}

func TestSampledOutputWaitsForTheEndAcrossAResume(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	b, job := w.buyer(t), sdkJob(t, "examples/collatz", 300)
	_, want := everything(t, RunLocal, job)
	job.Output, job.Options.Check = filepath.Join(t.TempDir(), "records"), 0.2
	ctx, stop := context.WithCancel(t.Context())
	b.onRound = func(_ peer.ID, cycles uint64) {
		if cycles >= 100 {
			stop()
		}
	}
	info, err := b.Run(ctx, job, b.events())
	if _, statErr := os.Stat(job.Output); !errors.Is(err, context.Canceled) || info.Emitted == 0 || statErr == nil {
		t.Fatalf("it stopped with %v, and its output gives %v", err, statErr)
	}
	for want, change := range map[string]func(*Options){
		"only the share can change": func(o *Options) { o.Check = 0 },
		"only from its start":       func(o *Options) { o.Confirm = true },
	} {
		_, err = b.Resume(t.Context(), info.ID, change, Events{})
		wantText(t, fmt.Sprint(err), want)
	}
	must(b.Resume(t.Context(), info.ID, nil, Events{}))
	wantEqual(t, "the output", string(must(os.ReadFile(job.Output)))+" map[] 0", want)
	if held := must(b.store.NextHeld(info.ID, 0)); held != nil {
		t.Error("the home still holds its results")
	}
}

func TestProgramThatChangesWhenRestoredIsBlamedAndNoExecutor(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	job := sdkJob(t, "node/testdata/forgetful", 50)
	job.Options.Check = 1
	b := w.buyer(t)
	info, err := b.try(job)
	if !errors.Is(err, ErrNotDeterministic) || len(info.Caught) > 0 || b.output.Len() > 0 {
		t.Errorf("got %v, with %v caught and output %q", err, info.Caught, &b.output)
	}
}

func TestNetworkFileSetsTheDefaultCheck(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.network.Confirm = true
	one := w.seller(t).Peer()
	w.seller(t)
	b, job := w.buyer(t), lifeJob(30)
	if info := b.finish(job); info.Checked != 30 || info.Paid != cost(60) || info.Lost != (chain.Wei{}) {
		t.Errorf("by default it gave %+v", info)
	}
	_, err := b.try(pinned(job, one))
	wantText(t, fmt.Sprint(err), "this network confirms jobs by default")
	job.Options.Unchecked = true
	if info := b.finish(job); info.Checked != 0 || info.Paid != cost(30) {
		t.Errorf("unchecked it gave %+v", info)
	}
}
