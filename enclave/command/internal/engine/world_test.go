package engine

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"strings"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
	"github.com/tetratelabs/wazero/sys"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
	"github.com/airtnt/airtnt/enclave/internal/linear"
)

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
	// It gets the same kind of memory as the engine, since wazero's own is slow to grow.
	var memory growingMemory
	defer memory.Release()
	guest, err := p.runtime.InstantiateModule(experimental.WithMemoryAllocator(context.Background(), &memory), p.compiled, wazero.NewModuleConfig().WithName(""))
	if exit, ok := errors.AsType[*sys.ExitError](err); err != nil && (!ok || exit.ExitCode() != 0) {
		t.Fatalf("%v\n%s", err, &w.stdout)
	}
	if err == nil {
		_ = guest.Close(context.Background())
	}
	return w.stdout.String()
}

type growingMemory struct{ linear.Memory }

func (m *growingMemory) Allocate(_, _ uint64) experimental.LinearMemory { return m }
func (m *growingMemory) Free()                                          {}

func (m *growingMemory) Reallocate(size uint64) []byte {
	if err := m.Grow(size, MaxMemory); err != nil {
		panic(err)
	}
	return m.Bytes()
}
