package jobs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"
	"github.com/tetratelabs/wazero/sys"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/realguest"
)

// A trial is a command that reads /src and writes /out.
type trial struct {
	module []byte
	src    map[string]string
	args   []string
	dir    string
}

func (c *trial) prepare(t *testing.T) {
	c.dir = t.TempDir()
	for name, content := range c.src {
		write(t, filepath.Join(c.dir, "src", name), []byte(content))
	}
}

// onMarket returns the command line of the job, in rounds of the given size.
func (c *trial) onMarket(t *testing.T, round int) []string {
	return slices.Concat([]string{
		"run", write(t, filepath.Join(c.dir, "command.wasm"), c.module), "--round", fmt.Sprint(round), "-o", filepath.Join(c.dir, "stdout"),
		"--dir", filepath.Join(c.dir, "src") + "::/src", "--out-dir", filepath.Join(c.dir, "out") + "::/out", "--",
	}, c.args)
}

// wantPlainResult compares what the job left with what wazero gives by itself.
func (c *trial) wantPlainResult(t *testing.T) {
	t.Helper()
	runtime, root := wazero.NewRuntime(t.Context()), t.TempDir()
	defer runtime.Close(t.Context())
	wasi_snapshot_preview1.MustInstantiate(t.Context(), runtime)
	// One mount holds both folders, since esbuild lists the root, and wazero makes up none.
	out := filepath.Join(root, "out")
	if err := errors.Join(os.CopyFS(filepath.Join(root, "src"), os.DirFS(filepath.Join(c.dir, "src"))), os.Mkdir(out, 0o755)); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr bytes.Buffer
	mounts := wazero.NewFSConfig().WithDirMount(root, "/")
	config := wazero.NewModuleConfig().WithArgs(append([]string{"command.wasm"}, c.args...)...).WithStdout(&stdout).WithFSConfig(mounts).
		WithStderr(&stderr).WithSysNanotime().WithSysNanosleep()
	_, err := runtime.InstantiateWithConfig(t.Context(), c.module, config)
	if exit, ok := errors.AsType[*sys.ExitError](err); err != nil && (!ok || exit.ExitCode() != 0) {
		t.Fatalf("%v: %s", err, &stderr)
	}
	if got := read(t, filepath.Join(c.dir, "stdout")); got != stdout.String() {
		t.Errorf("the job printed\n%.500s\nand wazero\n%.500s", got, &stdout)
	}
	if got, want := tree(t, filepath.Join(c.dir, "out")), tree(t, out); len(want) == 0 || !maps.Equal(got, want) {
		t.Errorf("the job left\n%.200q\nand wazero\n%.200q", got, want)
	}
}

func (c *trial) runAcrossAKilledExecutor(t *testing.T, round int) {
	c.prepare(t)
	m := newMarket(t, 2, "--nice", "0")
	job := m.requester.Start(c.onMarket(t, round)...)
	if err := m.executors[awaitCycles(job, 3*round).Executor].process.Kill(); err != nil {
		t.Fatal(err)
	}
	if done := job.Succeed(); done.Migrations != 1 || !bytes.Contains(done.Line, []byte(`"status":0`)) {
		t.Errorf("got %s", done.Line)
	}
	c.wantPlainResult(t)
}

func awaitCycles(job *e2e.Process, cycles int) e2e.Event {
	for {
		if round := job.Await("round"); round.Cycles >= uint64(cycles) {
			return round
		}
	}
}

func TestCPythonSurvivesAKilledExecutor(t *testing.T) {
	t.Parallel()
	(&trial{module: realguest.Python(t), args: []string{"/src/simulate.py"}, src: map[string]string{"simulate.py": `
import hashlib, json, random
random.seed(1)
with open("/out/log.json", "w") as log:
    for step in range(12):
        walk = [random.gauss(0, 1) for _ in range(20000)]
        json.dump({"step": step, "mean": sum(walk) / len(walk)}, log)
        print(step, hashlib.sha256(repr(sorted(walk)[:99]).encode()).hexdigest(), flush=True)
`}}).runAcrossAKilledExecutor(t, 150)
}

func TestEsbuildSurvivesAKilledExecutor(t *testing.T) {
	t.Parallel()
	src := map[string]string{}
	for i := range 60 {
		src["main.js"] += fmt.Sprintf("import * as m%d from './m%d.ts'\nconsole.log(m%d)\n", i, i, i)
		for j := range 60 {
			src[fmt.Sprintf("m%d.ts", i)] += fmt.Sprintf("export function f%d(value: number): number { return value * %d + %d }\n", j, i, j)
		}
	}
	args := []string{"/src/main.js", "--bundle", "--minify", "--sourcemap", "--outfile=/out/bundle.js"}
	(&trial{module: realguest.Esbuild(t), args: args, src: src}).runAcrossAKilledExecutor(t, 40)
}

// sieve counts primes in steps, as many as its argument says, with a file open throughout.
const sieve = `
#include <stdio.h>
#include <stdlib.h>
int main(int argc, char **argv) {
	int size;
	FILE *in = fopen("/src/size", "r"), *out = fopen("/out/counts", "w");
	if (!in || !out || fscanf(in, "%d", &size) != 1) return 1;
	for (int step = 1; step <= atoi(argv[1]); step++) {
		int n = size + step * 1000, count = 0;
		char *composite = calloc(n, 1);
		for (long long i = 2; i < n; i++) {
			if (composite[i]) continue;
			count++;
			for (long long j = i * i; j < n; j += i) composite[j] = 1;
		}
		free(composite);
		fprintf(out, "%d\n", count);
		printf("%d %.9f\n", step, (double)count / n);
		fflush(NULL);
	}
	return 0;
}`

func TestCProgramSurvivesAKilledExecutorAndAKilledRequester(t *testing.T) {
	t.Parallel()
	c := &trial{module: realguest.C(t, sieve), args: []string{"120"}, src: map[string]string{"size": "1000000"}}
	c.prepare(t)
	m := newMarket(t, 2, "--nice", "0")
	job, _ := m.runAndKill(t, c.onMarket(t, 50)...)
	id := job.Await("migrated").Job
	if job.Await("round"); job.Kill() != nil || job.Status() != -1 {
		t.Fatal("the job ended before it could be killed")
	}
	done := m.requester.Run("resume", id)
	c.wantPlainResult(t)
	if local := m.requester.Run(slices.Insert(c.onMarket(t, 50), 1, "--local")...); local.Cycles != done.Cycles {
		t.Errorf("%d cycles on the market, and %d locally", done.Cycles, local.Cycles)
	}
}

func TestLongItemSurvivesAKilledExecutorAndAKilledRequester(t *testing.T) {
	t.Parallel()
	m, dir := newMarket(t, 2, "--round-timeout", "4s", "--nice", "0"), t.TempDir()
	write(t, filepath.Join(dir, "src", "size"), []byte("1000000"))
	// On a fast machine too, the item takes several rounds.
	args := func(out string, flags ...string) []string {
		return slices.Concat([]string{
			"map", write(t, filepath.Join(dir, "sieve.wasm"), realguest.C(t, sieve)), "--dir", filepath.Join(dir, "src") + "::/src",
			"--each-line", write(t, filepath.Join(dir, "steps"), []byte("1200\r\n")), "--timeout", "1h", "-o", filepath.Join(dir, out),
		}, flags, []string{"--", "{}"})
	}
	job, _ := m.runAndKill(t, args("market")...)
	id := job.Await("migrated").Job
	if paused := job.Await("round"); paused.Cycles != 0 || job.Kill() != nil || job.Status() != -1 {
		t.Fatalf("the job ended before it could be killed: %s", paused.Line)
	}
	if done := m.requester.Run("resume", id); done.Cycles != 1 || done.Rounds < 3 {
		t.Errorf("got %s", done.Line)
	}
	m.requester.Run(args("local", "--local")...)
	if got := tree(t, filepath.Join(dir, "market")); len(got) != 2 || !maps.Equal(got, tree(t, filepath.Join(dir, "local"))) {
		t.Errorf("got %.200q", got)
	}
}

func TestCommandThatTrapsStillGivesItsFilesAndOutput(t *testing.T) {
	t.Parallel()
	m, dir := newMarket(t, 1), t.TempDir()
	module := realguest.C(t, `#include <stdio.h>
		int main() { fputs("kept", fopen("/out/file", "w")); puts("said"); fputs("\xff", stderr); fflush(NULL); __builtin_trap(); }`)
	job := m.requester.Start("run", write(t, filepath.Join(dir, "trap.wasm"), module), "--out-dir", filepath.Join(dir, "out")+"::/out")
	var said, warned struct{ Text, Base64 string }
	err := errors.Join(json.Unmarshal(job.Await("output").Line, &said), json.Unmarshal(job.Await("stderr").Line, &warned))
	if err != nil || said.Text != "said\n" || warned.Base64 != "/w==" {
		t.Errorf("got %+v and %+v: %v", said, warned, err)
	}
	if done := job.Await("done"); job.Status() != 1 || !strings.Contains(string(done.Line), `"status":134`) || read(t, filepath.Join(dir, "out", "file")) != "kept" {
		t.Errorf("got %s", done.Line)
	}
}
