//go:build unix

package wasm_test

import (
	"context"
	"syscall"
	"testing"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/benchguest"
)

// BenchmarkAgainstPlainWazero reports the CPU time of a round, saving included,
// or of an item, as a multiple of the same work in wazero with its defaults.
func BenchmarkAgainstPlainWazero(b *testing.B) {
	b.Run("spinner", func(b *testing.B) { compareRounds(b, benchguest.Spinner(), 20) })
	b.Run("ising", func(b *testing.B) { compareRounds(b, build(b, "examples/ising"), 5) })
	b.Run("burner", func(b *testing.B) { compareItems(b, benchguest.Burner()) })
	b.Run("empty Go command", func(b *testing.B) { compareItems(b, build(b, "examples/factor")) })
}

func compareRounds(b *testing.B, module []byte, cycles uint64) {
	m, err := load(b, program.Wasm, module).Stateful(wasm.InitialState(nil))
	must(b, err)
	defer m.Close()

	ctx := context.Background()
	r, compiled := plainWazero(b, module)
	plain, err := r.InstantiateModule(ctx, compiled, wazero.NewModuleConfig().WithStartFunctions("_initialize"))
	must(b, err)
	_, err = plain.ExportedFunction("airtnt_start").Call(ctx, 0)
	must(b, err)
	run := plain.ExportedFunction("airtnt_run")

	var state []byte
	compare(b, func() {
		done, _, err := m.Run(cycles)
		if err != nil || done != cycles {
			b.Fatalf("did %d cycles, %v; if it finished, shorten -benchtime", done, err)
		}
		state, err = m.AppendState(state[:0])
		must(b, err)
	}, func() {
		_, err := run.Call(ctx, cycles)
		must(b, err)
	})
}

func compareItems(b *testing.B, module []byte) {
	ctx := context.Background()
	run := load(b, program.WASI, module).Pure
	r, compiled := plainWazero(b, module)
	compare(b, func() {
		if outcome := run(nil, nil); outcome.Status != 0 {
			b.Fatal(outcome.Detail)
		}
	}, func() {
		plain, err := r.InstantiateModule(ctx, compiled, wazero.NewModuleConfig())
		must(b, err)
		must(b, plain.Close(ctx))
	})
}

// compare takes turns and counts CPU time, which a busy machine disturbs least.
func compare(b *testing.B, ours, plain func()) {
	var oursTime, plainTime time.Duration
	for b.Loop() {
		start := cpuTime(b)
		ours()
		middle := cpuTime(b)
		plain()
		oursTime += middle - start
		plainTime += cpuTime(b) - middle
	}
	b.ReportMetric(float64(oursTime)/float64(plainTime), "x-plain")
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// plainWazero compiles a module against imports that do nothing.
func plainWazero(b *testing.B, module []byte) (wazero.Runtime, wazero.CompiledModule) {
	ctx := context.Background()
	r := wazero.NewRuntime(ctx)
	b.Cleanup(func() { must(b, r.Close(ctx)) })
	wasi_snapshot_preview1.MustInstantiate(ctx, r)
	host := r.NewHostModuleBuilder("airtnt_v1")
	for _, name := range []string{"read", "write", "fail"} {
		host.NewFunctionBuilder().
			WithGoFunction(api.GoFunc(func(context.Context, []uint64) {}), []api.ValueType{api.ValueTypeI32, api.ValueTypeI32}, nil).
			Export(name)
	}
	_, err := host.Instantiate(ctx)
	must(b, err)
	compiled, err := r.CompileModule(ctx, module)
	must(b, err)
	return r, compiled
}

func BenchmarkCheck(b *testing.B) {
	module := build(b, "examples/collatz")
	for b.Loop() {
		must(b, wasm.Check(program.Wasm, module))
	}
}

func must(b *testing.B, err error) {
	if err != nil {
		b.Fatal(err)
	}
}
