package engine

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/sys"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/realguest"
)

// A command is a real program, with work for it whose amount can be chosen.
type command struct {
	name   string
	module func(testing.TB) []byte
	world  func(amount int) *world // an amount of 1 takes some tens of cycles
}

var commands = []command{
	{"CPython", realguest.Python, func(amount int) *world { return newWorld("", "-S", "-c", pythonWork, fmt.Sprint(amount)) }},
	{"esbuild", realguest.Esbuild, func(amount int) *world { return newWorld(javaScript(20*amount), "--minify") }},
	{"Go", goModule, func(amount int) *world { return newWorld("", fmt.Sprint(amount)) }},
	{"C", cModule("work.c"), func(amount int) *world { return newWorld("", fmt.Sprint(amount)) }},
	{"floats", cModule("bodies.c"), func(amount int) *world { return newWorld("", fmt.Sprint(10_000*amount)) }},
}

const pythonWork = `
import sys
def fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)
class Point:
    def __init__(self, x, y): self.x, self.y = x, y
    def norm(self): return (self.x * self.x + self.y * self.y) ** 0.5
for round in range(int(sys.argv[1])):
    counts = {}
    for word in ' '.join(str(i * i % 997) for i in range(5000)).split(): counts[word] = counts.get(word, 0) + 1
    points = sorted((Point(i % 31, i % 17 + round) for i in range(3000)), key=Point.norm)
    print(fib(19), len(counts), sum(p.norm() for p in points))
`

func javaScript(functions int) string {
	var text strings.Builder
	for i := range functions {
		fmt.Fprintf(&text, `export function visit%d(tree, { depth = %[1]d, ...options } = {}) {
			const seen = new Map(), label = `+"`node ${depth * 2}`"+`;
			for (const [key, child] of Object.entries(tree?.children ?? {})) {
				if (typeof child === "object" && !seen.has(key)) { seen.set(key, visit%d(child, { depth: depth + 1 })); }
				else switch (key) { case "a": return label; default: options.count += 1 + 2; }
			}
			return [...seen].filter(([, value]) => value !== undefined).map(entry => entry[0]);
		}`, i, i/2)
	}
	return text.String()
}

func goModule(t testing.TB) []byte {
	return readFile(t, guestbuild.Build(t, "enclave/command/internal/engine/testdata/work"))
}

func cModule(name string) func(testing.TB) []byte {
	return func(t testing.TB) []byte { return realguest.C(t, string(readFile(t, "testdata/"+name))) }
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// A world is just enough of WASI for those commands. It serves the engine and
// plain wazero alike, so that they can be compared.
type world struct {
	args   []string
	stdin  *strings.Reader
	stdout bytes.Buffer
	now    uint64
}

func newWorld(stdin string, args ...string) *world {
	return &world{args: append([]string{"command"}, args...), stdin: strings.NewReader(stdin)}
}

func (w *world) call(name string, memory []byte, stack []uint64) {
	const badDescriptor, unsupported = 8, 52
	le, errno := binary.LittleEndian, uint64(0)
	at := func(arg int) []byte { return memory[uint32(stack[arg]):] }
	switch name {
	case "args_sizes_get":
		le.PutUint32(at(0), uint32(len(w.args)))
		le.PutUint32(at(1), uint32(len(strings.Join(w.args, " "))+1))
	case "args_get":
		next := uint32(stack[1])
		for i, arg := range w.args {
			le.PutUint32(at(0)[4*i:], next)
			next += uint32(copy(memory[next:], arg+"\x00"))
		}
	case "environ_sizes_get":
		le.PutUint32(at(0), 0)
		le.PutUint32(at(1), 0)
	case "clock_time_get":
		w.now += 1000
		le.PutUint64(at(2), w.now)
	case "fd_read", "fd_write":
		transfer, total := w.stdout.Write, 0
		if name == "fd_read" {
			transfer = w.stdin.Read
		}
		for i := range uint32(stack[2]) {
			n, _ := transfer(memory[le.Uint32(at(1)[8*i:]):][:le.Uint32(at(1)[8*i+4:])])
			total += n
		}
		le.PutUint32(at(3), uint32(total))
	case "fd_fdstat_get", "fd_filestat_get":
		clear(at(1)[:24])
	case "poll_oneoff":
		w.now += 1_000_000
		le.PutUint32(at(3), 0)
	case "fd_prestat_get":
		errno = badDescriptor
	case "environ_get", "random_get", "sched_yield":
	default:
		errno = unsupported
	}
	stack[0] = errno
}

// importsOf provides whatever a module imports.
func importsOf(t testing.TB, module []byte) (provided []Import) {
	t.Helper()
	m, err := bytecode.Decode(module)
	if err != nil {
		t.Fatal(err)
	}
	for i, imported := range m.Imports {
		typ := m.TypeOf(uint32(i))
		provided = append(provided, Import{imported.Module, imported.Name, typ.Params, typ.Results})
	}
	return provided
}

func (w *world) host(provided []Import) hostFunc {
	return func(in *Instance, function int, stack []uint64) {
		if name := provided[function].Name; name == "proc_exit" {
			in.Exit(uint32(stack[0]))
		} else {
			w.call(name, in.Memory(), stack)
		}
	}
}

// A plain is a module that wazero has compiled as it is.
type plain struct {
	runtime  wazero.Runtime
	compiled wazero.CompiledModule
	world    *world
}

func compilePlain(t testing.TB, module []byte) *plain {
	t.Helper()
	ctx := context.Background()
	p := &plain{runtime: wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfig().WithDebugInfoEnabled(false))}
	t.Cleanup(func() { _ = p.runtime.Close(ctx) })
	builder := p.runtime.NewHostModuleBuilder("wasi_snapshot_preview1")
	for _, f := range importsOf(t, module) {
		call := func(_ context.Context, guest api.Module, stack []uint64) {
			if f.Name == "proc_exit" {
				panic(sys.NewExitError(uint32(stack[0])))
			}
			memory, _ := guest.Memory().Read(0, guest.Memory().Size())
			p.world.call(f.Name, memory, stack)
		}
		builder.NewFunctionBuilder().WithGoModuleFunction(api.GoModuleFunc(call), apiTypes(f.Params), apiTypes(f.Results)).Export(f.Name)
	}
	_, err := builder.Instantiate(ctx)
	if err == nil {
		p.compiled, err = p.runtime.CompileModule(ctx, module)
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// run runs the command, which must succeed, and returns its output.
func (p *plain) run(t testing.TB, w *world) string {
	t.Helper()
	p.world = w
	guest, err := p.runtime.InstantiateModule(context.Background(), p.compiled, wazero.NewModuleConfig().WithName(""))
	if exit, ok := errors.AsType[*sys.ExitError](err); err != nil && (!ok || exit.ExitCode() != 0) {
		t.Fatalf("%v\n%s", err, &w.stdout)
	}
	if err == nil {
		_ = guest.Close(context.Background())
	}
	return w.stdout.String()
}
