package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node"
)

// A guest is a real command from the folder that guests.sh fills.
type guest struct {
	name, file string
	native     string                                         // the same source built for this machine, if there is one
	work       func(amount int) (args []string, stdin string) // an amount of 100 takes a second or two
}

func counted(each int) func(int) ([]string, string) {
	return func(amount int) ([]string, string) { return []string{strconv.Itoa(each * amount)}, "" }
}

var (
	cpython = guest{"CPython", "python.wasm", "", func(amount int) ([]string, string) {
		return []string{"-S", "-c", pythonWork, strconv.Itoa(amount)}, ""
	}}
	everyday = []guest{
		cpython,
		{"esbuild", "esbuild.wasm", "", func(amount int) ([]string, string) { return []string{"--minify"}, javaScript(20 * amount) }},
		{"Go", "go.wasm", "go.native", counted(1)},
		{"C", "c.wasm", "c.native", counted(1)},
	}
	floats = guest{"n-body", "floats.wasm", "floats.native", counted(50_000)}
)

const pythonWork = `
import sys
def collatz(n): return 0 if n == 1 else 1 + collatz(3 * n + 1 if n % 2 else n // 2)
for turn in range(int(sys.argv[1])):
    words = {}
    for i in range(6000): words.setdefault(str(i * (turn + 7) % 1009), []).append(i)
    ranked = sorted(words.items(), key=lambda entry: (len(entry[1]), entry[0]))
    print(ranked[-1][0], max(collatz(n) for n in range(1, 300)))
`

func javaScript(functions int) string {
	var text strings.Builder
	for i := range functions {
		fmt.Fprintf(&text, `export function total%d(rows, { scale = %[1]d, ...rest } = {}) {
			const sums = new Map();
			for (const { key, value } of rows ?? []) sums.set(key, (sums.get(key) ?? 0) + value * scale);
			return rest.nested ? total%d([...sums].map(([key, value]) => ({ key, value }))) : sums;
		}`, i, i/2)
	}
	return text.String()
}

// hasGuests skips a row if the real programs are not at hand.
func (l *lab) hasGuests(what string) bool {
	if l.Guests == "" {
		l.skip(what, "it needs --guests")
	}
	return l.Guests != ""
}

func (l *lab) guestJob(g guest, amount int) (node.Job, error) {
	module, err := os.ReadFile(filepath.Join(l.Guests, g.file))
	args, stdin := g.work(amount)
	return node.Job{Program: program.Command, Module: module, Args: args, Input: []byte(stdin)}, err
}

// plainRun is a command in wazero with its defaults.
type plainRun struct {
	compile, run time.Duration
	output       []byte
}

func runPlainly(ctx context.Context, job node.Job) (p plainRun, err error) {
	runtime := wazero.NewRuntime(ctx)
	defer runtime.Close(ctx)
	wasi_snapshot_preview1.MustInstantiate(ctx, runtime)
	start := time.Now()
	compiled, err := runtime.CompileModule(ctx, job.Module)
	if p.compile = time.Since(start); err != nil {
		return p, err
	}
	var stdout bytes.Buffer
	config := wazero.NewModuleConfig().WithArgs(append([]string{"command"}, job.Args...)...).WithStdin(bytes.NewReader(job.Input)).WithStdout(&stdout)
	start = time.Now()
	_, err = runtime.InstantiateModule(ctx, compiled, config)
	p.run, p.output = time.Since(start), stdout.Bytes()
	return p, err
}

// buyCommand runs a command to its end, and returns its output.
func (r requester) buyCommand(ctx context.Context, job node.Job) (node.JobInfo, []byte, error) {
	var stdout bytes.Buffer
	info, err := r.Run(ctx, job, node.Events{Output: &stdout})
	if err == nil && (info.Failure != "" || info.Status != 0 || info.Migrations > 0) {
		err = fmt.Errorf("a command ended with status %d, %d migrations and failure %q", info.Status, info.Migrations, info.Failure)
	}
	return info, stdout.Bytes(), err
}

// warm has an executor's enclave compile a job's module.
func (r requester) warm(ctx context.Context, job node.Job) error {
	job.Cycles = 1
	_, _, err := r.buyCommand(ctx, job)
	return err
}
