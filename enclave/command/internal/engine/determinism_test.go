package engine

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// A subject is a module, with a host that records what the guest tells it.
type subject struct {
	module   []byte
	provided []Import
	newHost  func() (h Host, output func() string)
}

func noting(module []byte) subject {
	return subject{module, noteImport, func() (Host, func() string) {
		n := &notebook{}
		return n, func() string { return fmt.Sprint(n.notes) }
	}}
}

func (c command) subject(t testing.TB, module []byte) subject {
	provided := importsOf(t, module)
	return subject{module, provided, func() (Host, func() string) {
		w := c.world(1)
		return w.host(provided), w.stdout.String
	}}
}

// trace runs a subject to its end, and describes all its state at every multiple
// of an interval. With a seed other than 0 it also ends rounds at random, and
// there may save, or move to any of the modules.
func (s subject) trace(t testing.TB, interval, seed uint64, modules ...*Module) string {
	random := rand.New(rand.NewPCG(seed, 1))
	host, output := s.newHost()
	j := start(t, modules[0], host)
	defer func() { j.Close() }()
	var lines strings.Builder
	for mark := interval; ; {
		until := mark
		if seed != 0 {
			until = min(mark, j.Fuel()+1+random.Uint64N(interval)>>random.IntN(4))
		}
		if ending := j.runUntil(until); ending != nil {
			fmt.Fprintf(&lines, "%+v at %d: memory %.8x, output %.8x\n", *ending, j.Fuel(), sha256.Sum256(j.Memory()), sha256.Sum256([]byte(output())))
			return lines.String()
		}
		if j.Fuel() >= mark {
			fmt.Fprintf(&lines, "at %d: saved %.8x, memory %.8x\n", j.Fuel(), sha256.Sum256(j.saved()), sha256.Sum256(j.Memory()))
			mark = (j.Fuel()/interval + 1) * interval
		}
		switch choice := random.IntN(3); {
		case seed == 0:
		case choice == 0:
			j.saved()
		case choice == 1:
			j.moveTo(modules[random.IntN(len(modules))])
		}
	}
}

// wantOneTrace checks the property, with so many marks along the way, and returns the trace.
func (s subject) wantOneTrace(t *testing.T, marks, splits uint64, options ...Options) string {
	t.Helper()
	var modules []*Module
	for _, o := range options {
		modules = append(modules, compile(t, s.module, s.provided, o))
	}
	host, _ := s.newHost()
	unbroken := start(t, modules[0], host)
	end := fmt.Sprintf("%+v at %d: memory %.8x", unbroken.finish(), unbroken.Fuel(), sha256.Sum256(unbroken.Memory()))
	interval := unbroken.Fuel()/marks + 1

	want := s.trace(t, interval, 0, modules[0])
	if !strings.Contains(want, end) {
		t.Fatalf("unbroken, it ends with %s, but in rounds:\n%s", end, want)
	}
	for seed := range splits {
		if got := s.trace(t, interval, 1+seed, modules...); got != want {
			t.Fatalf("split %d gives\n%swant\n%s", 1+seed, got, want)
		}
	}
	return want
}

var bothEngines = []Options{{}, {Interpret: true}}

func TestGeneratedProgramsGiveTheSameStatesHoweverTheyAreSplitAndMoved(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			noting(guestbuild.Assemble(t, generate(seed))).wantOneTrace(t, 12, 2, bothEngines...)
		})
	}
}

func TestRealProgramsGiveTheSameStatesHoweverTheyAreSplitAndMoved(t *testing.T) {
	for _, c := range commands {
		t.Run(c.name, func(t *testing.T) {
			module := c.module(t)
			trace := c.subject(t, module).wantOneTrace(t, 4, 1, bothEngines...)
			// Plain wazero prints the sign that x86 gives to 0/0.
			want := strings.ReplaceAll(compilePlain(t, module).run(t, c.world(1)), "-nan", "nan")
			if len(want) < 10 || !strings.Contains(trace, fmt.Sprintf("output %.8x", sha256.Sum256([]byte(want)))) {
				t.Errorf("its output is not that of plain wazero, %.200q", want)
			}
		})
	}
}

// endless recurses without end, and counts its frames in memory. Now and then
// it makes a NaN, calls its host, and lets a frame return.
const endless = `(module
	(import "test" "note" (func $note (param i64) (result i64)))
	(memory (export "memory") 1)
	(table funcref (elem $down))
	(func $down (param $depth i64) (param $x f64) (result f64) (local i64 i64 v128)
		(i64.store (i32.const 0) (local.get $depth))
		(if (i64.eqz (i64.rem_u (local.get $depth) (i64.const 5000))) (then
			(drop (call $note (local.get $depth)))
			(local.set $x (f64.div (local.get $x) (local.get $x)))))
		(f64.add (f64.sqrt (local.get $x))
			(call_indirect (param i64 f64) (result f64) (i64.add (local.get $depth) (i64.const 1)) (local.get $x) (i32.const 0))))
	(func (export "_start") (drop (call $down (i64.const 0) (f64.const 0)))))`

func TestStackOverflowsAtTheSameDepthOnEveryEngine(t *testing.T) {
	s := noting(guestbuild.Assemble(t, endless))
	want := s.wantOneTrace(t, 3, 1, bothEngines...)
	if got := s.wantOneTrace(t, 3, 0, Options{Interpret: true}); got != want || !strings.Contains(want, trapOverflow) {
		t.Errorf("interpreted:\n%scompiled:\n%s", got, want)
	}
}
