//go:build unix

package engine

import (
	"math"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
)

// cpuTime returns the processor time that f takes, over all threads. A busy
// machine disturbs it less than it does the clock.
func cpuTime(f func()) float64 {
	used := func() time.Duration {
		var r syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &r)
		return time.Duration(r.Utime.Nano() + r.Stime.Nano())
	}
	runtime.GC()
	before := used()
	f()
	return (used() - before).Seconds()
}

// fastest holds the least time that each thing has taken.
type fastest map[string]float64

func (f fastest) time(name string, run func()) {
	if t := cpuTime(run); f[name] == 0 || t < f[name] {
		f[name] = t
	}
}

// BenchmarkRun gives a command's time as a multiple of plain wazero's, compiling
// aside: from its start, and with a move early on, whose continuations do count.
func BenchmarkRun(b *testing.B) {
	const amount = 30
	ratios := map[string]float64{}
	for _, c := range commands {
		b.Run(c.name, func(b *testing.B) {
			module := c.module(b)
			provided := importsOf(b, module)
			plain, m := compilePlain(b, module), compile(b, module, provided, Options{})
			best := fastest{}
			for b.Loop() {
				best.time("plain", func() { plain.run(b, c.world(amount)) })
				var j *job
				best.time("metered", func() {
					j = start(b, m, c.world(amount).host(provided))
					j.finish()
				})
				fuel := j.Fuel()
				j.Close()

				j = start(b, m, c.world(amount).host(provided))
				best.time("before", func() { j.runUntil(fuel / 4) })
				j.moveTo(m)
				best.time("after", func() { j.finish() })
				j.Close()
				b.ReportMetric(float64(fuel)/Cycle/best["metered"], "cycles/s")
			}
			ratios[c.name] = best["metered"] / best["plain"]
			b.ReportMetric(ratios[c.name], "×plain")
			b.ReportMetric((best["before"]+best["after"])/best["plain"], "×plain-moved")
		})
	}
	if product := ratios["CPython"] * ratios["esbuild"] * ratios["Go"] * ratios["C"]; product > 0 {
		b.Logf("the geometric mean of CPython, esbuild, Go and C is %.2f×", math.Pow(product, 0.25))
	}
}

// BenchmarkStart gives, as multiples of plain wazero's time to compile: a check;
// compiling and the first cycle; and a move with the ten cycles that follow it.
func BenchmarkStart(b *testing.B) {
	for _, c := range commands[:3] {
		b.Run(c.name, func(b *testing.B) {
			module := c.module(b)
			provided := importsOf(b, module)
			best := fastest{}
			for b.Loop() {
				var j *job
				best.time("plain", func() { compilePlain(b, module) })
				best.time("check", func() { _ = Check(module, provided) })
				best.time("first", func() {
					j = start(b, compile(b, module, provided, Options{}), c.world(100).host(provided))
					j.runUntil(Cycle)
				})
				j.runUntil(1000 * Cycle)
				best.time("move", func() {
					j.moveTo(j.module)
					j.runUntil(1010 * Cycle)
				})
			}
			b.ReportMetric(best["plain"], "s-plain")
			for _, name := range []string{"check", "first", "move"} {
				b.ReportMetric(best[name]/best["plain"], "×plain-"+name)
			}
		})
	}
}

// BenchmarkShortRun gives the time of a fresh instance that does next to nothing,
// as a multiple of an item's in package wasm, which does not meter.
func BenchmarkShortRun(b *testing.B) {
	for _, c := range commands[2:4] {
		b.Run(c.name, func(b *testing.B) {
			const runs = 50
			module := c.module(b)
			provided := importsOf(b, module)
			m := compile(b, module, provided, Options{})
			unmetered, err := wasm.Load(program.Identify(program.WASI, module), module)
			if err != nil {
				b.Fatal(err)
			}
			defer unmetered.Release()
			best := fastest{}
			for b.Loop() {
				best.time("unmetered", func() {
					for range runs {
						unmetered.Pure([]string{"0"}, nil)
					}
				})
				best.time("metered", func() {
					for range runs {
						in, err := m.Start(c.world(0).host(provided))
						if err == nil {
							_, err = in.RunUntil(maxFuel)
						}
						if err != nil {
							b.Fatal(err)
						}
						in.Close()
					}
				})
			}
			b.ReportMetric(best["metered"]/runs*1e6, "µs/run")
			b.ReportMetric(best["metered"]/best["unmetered"], "×unmetered")
		})
	}
}
