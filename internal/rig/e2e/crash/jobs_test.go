package crash

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// A job is a command line, with the files that it writes when run locally.
type job struct {
	args   []string
	cycles uint64
	want   map[string]string
}

func (r *rig) newJob(t *testing.T, cycles uint64, args ...string) job {
	j, dir := job{args: args, cycles: cycles}, t.TempDir()
	r.user(t).Run(j.into(dir, "--local")...)
	if j.want = tree(t, dir); len(j.want) == 0 {
		t.Fatal("the job has no output")
	}
	return j
}

// life is a job of so many rounds.
func (r *rig) life(t *testing.T, rounds uint64, window int) job {
	pattern := write(t, t.TempDir(), "acorn.rle", "x = 7, y = 3\nbo$3bo$2o2b3o!\n")
	return r.newJob(t, 2*rounds, "run", "life", pattern, "--cycles", fmt.Sprint(2*rounds), "--round", "2", "--window", fmt.Sprint(window))
}

// stream is a job that adds to its output in every round.
func (r *rig) stream(t *testing.T) job {
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "examples", "fibonacci", "fibonacci.wat"))
	ledger.Check(t, err)
	module := write(t, t.TempDir(), "fibonacci.wasm", string(guestbuild.Assemble(t, string(text))))
	return r.newJob(t, 30, "run", module, "--cycles", "30", "--round", "10", "--window", "1")
}

// echo copies a short input to its output.
const echo = `(module
  (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
  (memory (export "memory") 1)
  (data (i32.const 0) "\10\00\00\00\ff\00\00\00")
  (func (export "_start")
    (drop (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 4)))
    (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8)))))`

// mapping is a job that writes a file for each of its inputs.
func (r *rig) mapping(t *testing.T) job {
	inputs := t.TempDir()
	for i := range 4 {
		write(t, inputs, fmt.Sprint(i, ".txt"), fmt.Sprintln("item", i))
	}
	module := write(t, t.TempDir(), "echo.wasm", string(guestbuild.Assemble(t, echo)))
	return r.newJob(t, 4, "map", module, inputs, "--round", "2", "--window", "1")
}

// into returns the job's command line, with its output under dir.
func (j job) into(dir string, flags ...string) []string {
	return slices.Concat(j.args, flags, []string{"-o", filepath.Join(dir, "out")})
}

func (j job) price() chain.Wei { return rate.Mul(j.cycles) }

// check requires the whole result, and nothing more, for the price of each cycle once.
func (j job) check(t *testing.T, done e2e.Event, dir string) {
	t.Helper()
	if done.Cycles != j.cycles || done.Paid != j.price() {
		t.Errorf("paid %s for %d cycles, not %s for %d", done.Paid, done.Cycles, j.price(), j.cycles)
	}
	j.checkOutput(t, dir)
}

func (j job) checkOutput(t *testing.T, dir string) {
	t.Helper()
	if got := tree(t, dir); !maps.Equal(got, j.want) {
		t.Errorf("the output is\n%q\nand a local run's is\n%q", got, j.want)
	}
}

func write(t *testing.T, dir, name, content string) string {
	path := filepath.Join(dir, name)
	ledger.Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func tree(t *testing.T, dir string) map[string]string {
	files, root := map[string]string{}, os.DirFS(dir)
	ledger.Check(t, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(root, path)
		files[path] = string(content)
		return err
	}))
	return files
}
