package engine

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
	"github.com/airtnt/airtnt/enclave/internal/bytecode"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// smallMemory is the most that a fuzzed guest is followed with: more only takes time.
const smallMemory = 1 << 20

// Whatever is accepted must compile, and must run to the same states when it is
// interpreted as when it is compiled and moved.
func FuzzRewrite(f *testing.F) {
	for seed := range uint64(4) {
		f.Add(guestbuild.Assemble(f, generate(seed)))
	}
	f.Add(guestbuild.Assemble(f, endless))
	for _, name := range []string{"fac.0", "unwind.0", "labels.0", "select.0", "bulk.5", "table_fill.0", "simd_lane.0", "float_misc.0", "stack.0"} {
		f.Add(readFile(f, specFiles(f, name+".wasm")[0]))
	}
	f.Fuzz(func(t *testing.T, module []byte) {
		p, err := prepare(module, noteImport, func(*bytecode.Module) error { return nil })
		if err != nil || p.MemoryLimits().Min*PageSize > smallMemory {
			return
		}
		want := sample(t, compile(t, module, noteImport, Options{Interpret: true}), func(*job) {})
		got := sample(t, compile(t, module, noteImport, Options{}), func(j *job) { j.moveTo(j.module) })
		if got != want {
			t.Errorf("compiled and moved:\n%sinterpreted:\n%s", got, want)
		}
	})
}

// sample calls a module's first few exports, and describes the state at some stops in each.
func sample(t *testing.T, m *Module, atStop func(*job)) string {
	var lines strings.Builder
	j := start(t, m, &notebook{})
	names := slices.Sorted(maps.Keys(m.Exports))
	for _, name := range names[:min(len(names), 8)] {
		export := m.Exports[name]
		if export.Kind != bytecode.KindFunc {
			continue
		}
		var args []uint64
		for _, param := range m.TypeOf(export.Index).Params {
			args = append(args, slices.Repeat([]uint64{1}, rewrite.Words(param))...)
		}
		j.call(export.Index, args)
		for _, step := range []uint64{7, 90, 1100, 13_000} {
			ending := j.runUntil(j.Fuel() + step)
			if len(j.Memory()) > smallMemory {
				return lines.String()
			}
			fmt.Fprintf(&lines, "%q at %d: memory %.8x, ", name, j.Fuel(), sha256.Sum256(j.Memory()))
			if ending != nil {
				if ending.Trap == "" {
					fmt.Fprintf(&lines, "results %x", j.results)
				}
				fmt.Fprintf(&lines, "%+v\n", *ending)
				break
			}
			fmt.Fprintf(&lines, "saved %x\n", j.saved())
			atStop(j)
		}
	}
	return lines.String()
}

// Bytes that are accepted must be canonical, and must run without failing the host.
func FuzzResume(f *testing.F) {
	var modules []*Module
	for seed := range uint8(6) {
		m := compile(f, guestbuild.Assemble(f, generate(uint64(seed))), noteImport, Options{Interpret: seed%2 == 1})
		modules = append(modules, m)
		for j := start(f, m, &notebook{}); j.runUntil(4*j.Fuel()+50) == nil; {
			f.Add(seed, j.saved())
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, saved []byte) {
		in, err := modules[int(which)%len(modules)].Resume(&notebook{}, saved)
		if err != nil {
			return
		}
		defer in.Close()
		j := &job{in, t}
		if !bytes.Equal(j.saved(), saved) {
			t.Error("it saves other bytes than it was given")
		}
		if j.runUntil(j.Fuel()+3000) == nil {
			if _, err := j.module.parse(j.saved()); err != nil {
				t.Errorf("it ran on to a state that is refused: %v", err)
			}
		}
	})
}
