package bytecode

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/tetratelabs/wazero"

	"github.com/airtnt/airtnt/internal/rig/realguest"
	"github.com/airtnt/airtnt/internal/rig/slowguest"
)

func TestSmallModuleCannotAddUpFunctionsThatAreEachAllowed(t *testing.T) {
	repeated := func(n int) []byte {
		body := string(appendSized(nil, []byte("\x00"+strings.Repeat("\x02\x40\x0b", 15_000)+"\x0b")))
		return []byte(Header + functions(n) + section(SectionCode, string(rune(n))+strings.Repeat(body, n)))
	}
	if _, err := Confine(repeated(1), pages); err != nil {
		t.Fatal(err)
	}
	if _, err := Confine(repeated(4), pages); err == nil || !strings.Contains(err.Error(), causeNames[causeChains]) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkEstimate gives wazero's time as a multiple of the estimate, for real
// modules and for each slow shape at a size that is still accepted. Run it after
// an upgrade of wazero: the model must still be its model.
func BenchmarkEstimate(b *testing.B) {
	measure := func(b *testing.B, module []byte) {
		m, err := Decode(module)
		if err != nil {
			b.Fatal(err)
		}
		e, estimate := newEstimator(m), int64(0)
		_ = m.Walk(func(f *Function) error {
			w := e.estimate(f)
			estimate += w.total()
			return nil
		})
		for b.Loop() {
			runtime := wazero.NewRuntime(context.Background())
			if _, err := runtime.CompileModule(context.Background(), module); err != nil {
				b.Fatal(err)
			}
			_ = runtime.Close(context.Background())
		}
		b.ReportMetric(float64(b.Elapsed()/time.Duration(b.N))/float64(estimate), "×estimate")
	}
	b.Run("CPython", func(b *testing.B) { measure(b, realguest.Python(b)) })
	b.Run("esbuild", func(b *testing.B) { measure(b, realguest.Esbuild(b)) })
	for _, shape := range slowguest.Shapes {
		b.Run(shape.Name, func(b *testing.B) {
			for n := shape.Slow; ; n /= 2 {
				if module, err := Confine(shape.Build(n), pages); err == nil {
					measure(b, module)
					return
				}
			}
		})
	}
}
