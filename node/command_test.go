package node

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// toolJob runs the steps of testdata/tool.
func toolJob(t *testing.T, kind program.Kind, steps ...string) Job {
	skipUnderRace(t, "makes compiling a Go module take minutes")
	return Job{Program: kind, Module: must(os.ReadFile(guestbuild.Build(t, "node/testdata/tool"))), Args: steps, Options: Options{Budget: ether}}
}

// A transcript is all that a job told its caller.
type transcript struct {
	stdout, stderr bytes.Buffer
	notices        string
	files          fs.FS
}

func (s *transcript) events() Events {
	return Events{
		Output: &s.stdout, Stderr: &s.stderr,
		Notice: func(text string) { s.notices += text + "\n" },
		Files:  func(files fs.FS) error { s.files = files; return nil },
	}
}

func TestCommandRunsFromMemoryAsItDoesLocally(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	job := toolJob(t, program.Command, "name", "env", "stdin", "cat:/in/a", "work:20", "warn:oh", "year", "random:8", "write:/out/b=new", "exit:3")
	job.Name, job.Env, job.Input, job.Seed = "tool", []string{"A=1"}, []byte("input\n"), new(uint64(7))
	job.Dirs = []Dir{{FS: fstest.MapFS{"a": {Data: []byte("file\n")}}, Guest: "/in"}}
	job.OutDir = &Dir{Guest: "/out"}

	var bought, local transcript
	info, localInfo := must(w.node(t).Run(t.Context(), job, bought.events())), must(RunLocal(t.Context(), job, local.events()))
	wantText(t, bought.stdout.String(), "tool\n[A=1]\ninput\nfile\n")
	wantText(t, bought.stdout.String(), "\n2000\n")
	for _, s := range []*transcript{&bought, &local} {
		wantEqual(t, "stdout", s.stdout.String(), local.stdout.String())
		wantEqual(t, "stderr", s.stderr.String(), "oh\n")
		wantEqual(t, "notices", s.notices, "")
		wantEqual(t, "the file", string(must(fs.ReadFile(s.files, "b"))), "new")
	}
	wantEqual(t, "cycles", info.Cycles, localInfo.Cycles)
	wantEqual(t, "bytes", info.Emitted, uint64(bought.stdout.Len()))
	wantEqual(t, "paid", info.Paid, cost(info.Cycles))
	if !info.Exited || info.Status != 3 || info.State != Failed {
		t.Errorf("got %+v", info)
	}
}

func TestCommandWithNoSeedHasItsOwnRandomBytesAndTheDate(t *testing.T) {
	t.Parallel()
	var first, second transcript
	job := toolJob(t, program.Command, "year", "random:16")
	must(RunLocal(t.Context(), job, first.events()))
	must(RunLocal(t.Context(), job, second.events()))
	if first.stdout.String() == second.stdout.String() || strings.HasPrefix(first.stdout.String(), "2000") {
		t.Errorf("got %q and %q", &first.stdout, &second.stdout)
	}
}

func TestResumedCommandNeedsNoneOfItsInputsAgain(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	b, in, out := w.buyer(t), t.TempDir(), t.TempDir()
	check(t, os.WriteFile(filepath.Join(in, "a"), []byte("file\n"), 0o600))
	check(t, os.WriteFile(filepath.Join(out, "old"), nil, 0o600))
	job := toolJob(t, program.Command, "say:first", "warn:noise", "remove:/out/old", "work:100", "cat:/in/a", "write:/out/new=x")
	job.Dirs, job.OutDir = []Dir{{Host: in, Guest: "/in"}}, &Dir{Host: out, Guest: "/out"}
	job.Output, job.Options.Round, job.Options.Window = filepath.Join(t.TempDir(), "stdout"), 50, 1

	ctx, stop := context.WithCancel(t.Context())
	b.onRound = func(_ peer.ID, cycles uint64) {
		if cycles >= 200 {
			stop()
		}
	}
	info, err := b.Run(ctx, job, b.events())
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	check(t, os.RemoveAll(in))
	info = must(b.Resume(t.Context(), info.ID, nil, Events{}))
	lines := strings.Fields(string(must(os.ReadFile(job.Output))))
	if info.State != Done || len(lines) != 3 || lines[0] != "first" || lines[2] != "file" {
		t.Errorf("it is %s, and printed %q", info.State, lines)
	}
	wantEqual(t, "the folder", fmt.Sprint(must(fs.Glob(os.DirFS(out), "*"))), "[new]")
}

func TestLastStateWithoutTheOutDirIsNoSuccess(t *testing.T) {
	forged := must(fill(nil, must(command.FirstState(command.Spec{}, nil, nil))))
	p := &plan{}
	p.OutDir = t.TempDir()
	if err := p.concludeCommand(forged, Events{}); err == nil || !strings.Contains(err.Error(), "lacks the folder") {
		t.Errorf("got %v", err)
	}
}

func TestItemsGetFoldersAndKeepTheirStderrAndFiles(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	n := w.node(t)
	for name, run := range map[string]func(context.Context, Job, Events) (JobInfo, error){"bought": n.Run, "local": RunLocal} {
		job := toolJob(t, program.WASI, "cat:/in/a", "env", "say:{}", "warn:{}", "write:/out/f={}")
		job.Lines, job.Env, job.Output = []string{"one", "two"}, []string{"A=1"}, t.TempDir()
		job.Dirs = []Dir{{FS: fstest.MapFS{"a": {Data: []byte("file\n")}}, Guest: "/in"}}
		if info := must(run(t.Context(), job, Events{})); info.Cycles != 2 || info.Failed != 0 || info.Program != program.WASI {
			t.Fatalf("%s: got %+v", name, info)
		}
		for path, want := range map[string]string{"2.out": "file\n[A=1]\ntwo\n", "1.err": "one\n", "2.files/f": "two"} {
			wantEqual(t, name+" "+path, string(must(os.ReadFile(filepath.Join(job.Output, path)))), want)
		}
	}
}

func TestResultsThatAreAllEmptyGetAWarning(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	n := w.node(t)
	for step, warned := range map[string]bool{"write:/tmp/lost=x": true, "stdin": false, "write:/out/kept=x": false} {
		job := toolJob(t, program.WASI, step)
		job.FS = fstest.MapFS{"a": {}, "sub/b": {Data: []byte("b")}, ".hidden": {}}
		var s transcript
		wantEqual(t, "items", must(n.Run(t.Context(), job, s.events())).Cycles, 2)
		wantEqual(t, "a warning after "+step, strings.Contains(s.notices, "Every result is empty"), warned)
	}
}

func TestItemThatPassesItsTimeoutFailsAlone(t *testing.T) {
	t.Parallel()
	job := toolJob(t, program.WASI, "work:{}")
	job.Lines, job.Timeout = []string{"1", "100000", "1"}, 200*time.Millisecond
	info := must(RunLocal(t.Context(), job, Events{}))
	if info.Cycles != 3 || info.Failed != 1 || info.Failures[0].Path != "line 2" || !strings.Contains(info.Failures[0].Detail, "--timeout") {
		t.Errorf("got %+v", info)
	}
}

func TestFieldsOfAnotherKindAreRefused(t *testing.T) {
	for name, job := range map[string]Job{
		"Life with a folder":    {Program: program.Life, Input: []byte(acorn), Cycles: 1, Dirs: []Dir{{Host: "."}}},
		"a command with lines":  {Program: program.Command, Lines: []string{"a"}},
		"items with an out-dir": {Program: program.WASI, Lines: []string{"a"}, OutDir: &Dir{Guest: "/o"}},
		"lines and files":       {Program: program.WASI, Lines: []string{"a"}, Files: []string{"."}},
	} {
		if _, err := RunLocal(t.Context(), job, Events{}); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), "only") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
