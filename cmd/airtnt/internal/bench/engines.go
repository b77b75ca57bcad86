package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/airtnt/airtnt/enclave/life"
	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
)

// breederFile is where Debian's golly package keeps the pattern.
const breederFile = "/usr/share/golly/Patterns/Life/Breeders/breeder.lif"

// againstGolly holds our Life to bgolly's default algorithm, QuickLife.
func (l *lab) againstGolly(ctx context.Context) error {
	if _, err := exec.LookPath("bgolly"); err != nil {
		l.skip("Life's time against `bgolly`", "bgolly is not installed")
		return nil
	}
	if err := l.raceGolly(ctx, "a 1024×1024 torus soup", pattern.Soup(1024, 1024, soupSeed), l.shrunk(1000), 0.25); err != nil {
		return err
	}
	file, err := os.ReadFile(breederFile)
	if err != nil {
		l.skip("Life's time against `bgolly`, on `breeder.lif`", "Golly's patterns are not installed")
		return nil
	}
	breeder, err := pattern.Read(bytes.NewReader(file))
	if err != nil {
		return err
	}
	return l.raceGolly(ctx, "`breeder.lif`", breeder, l.shrunk(10_000), 2)
}

func (l *lab) raceGolly(ctx context.Context, name string, state []byte, generations int, limit float64) error {
	var rle bytes.Buffer
	if err := pattern.WriteRLE(&rle, state); err != nil {
		return err
	}
	file, err := l.writeFile(".rle", rle.Bytes())
	if err != nil {
		return err
	}
	var ours, reading, whole samples
	for range l.Repeats {
		start := time.Now()
		machine, err := life.Restore(state)
		if err != nil {
			return err
		}
		_, _, err = machine.Run(uint64(generations))
		machine.Close()
		if err != nil {
			return err
		}
		ours.addTime(time.Since(start))
		for generations, took := range map[int]*samples{0: &reading, generations: &whole} {
			start := time.Now()
			if out, err := exec.CommandContext(ctx, "bgolly", "-q", "-q", "-m", strconv.Itoa(generations), file).CombinedOutput(); err != nil {
				return fmt.Errorf("bgolly: %w: %s", err, out)
			}
			took.addTime(time.Since(start))
		}
	}
	what, theirs := fmt.Sprintf("Life's time against `bgolly`, on %s for %s generations", name, text.Count(generations)), whole.minus(reading)
	if theirs.spread().Min <= 0 {
		l.skip(what, "too small to measure")
		return nil
	}
	l.judge(what, ours.over(theirs), atMost(limit), "%s against %s", ours.time(), theirs.time())
	return nil
}

// againstWazero holds the enclave time of a Wasm job to the same module in
// wazero with its defaults.
func (l *lab) againstWazero(ctx context.Context) error {
	r, err := l.startPair(ctx, 0)
	if err != nil {
		return err
	}
	job := node.Job{Program: program.Wasm, Module: benchguest.Spinner(), Cycles: uint64(l.shrunk(10_000))}
	run, err := l.plainWazero(ctx, job.Module)
	if err != nil {
		return err
	}
	var inside, plain samples
	for range l.Repeats {
		t, err := r.buy(ctx, job)
		if err != nil {
			return err
		}
		inside.addTime(t.enclave)
		start := time.Now()
		if _, err := run.Call(ctx, job.Cycles); err != nil {
			return err
		}
		plain.addTime(time.Since(start))
	}
	l.judge("A Wasm program in the enclave, against the same module in plain wazero", inside.over(plain), atMost(1.1),
		"%s against %s", inside.time(), plain.time())
	return nil
}

// plainWazero returns a module's run function, with imports that do nothing.
func (l *lab) plainWazero(ctx context.Context, module []byte) (api.Function, error) {
	runtime := wazero.NewRuntime(ctx)
	l.closers = append(l.closers, func() error { return runtime.Close(ctx) })
	host := runtime.NewHostModuleBuilder("airtnt_v1")
	for _, name := range []string{"read", "write"} {
		host.NewFunctionBuilder().
			WithGoFunction(api.GoFunc(func(context.Context, []uint64) {}), []api.ValueType{api.ValueTypeI32, api.ValueTypeI32}, nil).
			Export(name)
	}
	if _, err := host.Instantiate(ctx); err != nil {
		return nil, err
	}
	instance, err := runtime.Instantiate(ctx, module)
	if err != nil {
		return nil, err
	}
	return instance.ExportedFunction("airtnt_run"), nil
}
