package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A generator writes a random program as text, one instruction to a line. It
// favours what is hard to rewrite: operands that wait under calls and loops,
// blocks with several values, and NaNs that meet in locals.
type generator struct {
	*rand.Rand
	lines  []string
	types  []signature
	labels []target // innermost last
}

type signature struct{ params, results []string }

type target struct {
	carried []string
	loop    bool
}

const (
	generatedFunctions = 6
	localsOfEachType   = 2
)

func generate(seed uint64) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), lines: []string{generatedPreamble}, types: []signature{{}}}
	for len(g.types) < generatedFunctions {
		g.types = append(g.types, signature{g.someTypes(), g.someTypes()})
	}
	for i, t := range g.types {
		g.function(i, t)
	}
	return strings.Join(g.lines, "\n") + "\n)"
}

func (g *generator) add(format string, args ...any) {
	g.lines = append(g.lines, fmt.Sprintf(format, args...))
}

func pick[T any](g *generator, from []T) T { return from[g.IntN(len(from))] }

func (g *generator) someTypes() (types []string) {
	for range g.IntN(3) {
		types = append(types, pick(g, valueTypes))
	}
	return types
}

func (s signature) String() string {
	return fmt.Sprintf("(param %s) (result %s)", strings.Join(s.params, " "), strings.Join(s.results, " "))
}

func (g *generator) local(t string) string { return fmt.Sprintf("$%s_%d", t, g.IntN(localsOfEachType)) }

func (g *generator) function(index int, t signature) {
	g.add("(func $f%d %s", index, t)
	for _, typ := range slices.Compact(slices.Clone(valueTypes)) {
		for i := range localsOfEachType {
			g.add("(local $%s_%d %[1]s)", typ, i)
		}
	}
	for i, typ := range t.params {
		g.add("local.get %d\nlocal.set %s", i, g.local(typ))
	}
	g.labels = []target{{carried: t.results}}
	depth := 1 + index%3
	if index == 0 {
		depth = 3
	}
	for range 2 + depth {
		g.statement(depth)
	}
	g.values(t.results, 1)
	g.add(")")
}

func (g *generator) values(types []string, depth int) {
	for _, t := range types {
		g.value(t, depth)
	}
}

// value pushes one value.
func (g *generator) value(t string, depth int) {
	switch choice := g.IntN(14); {
	case choice == 0 || depth <= 0 && choice < 4:
		g.add("%s", pick(g, constants[t]))
	case choice == 1 || depth <= 0:
		g.add("local.get %s", g.local(t))
	case choice == 2:
		g.value(t, depth-1)
		g.add("local.tee %s", g.local(t))
	case choice == 3:
		g.values([]string{t, t, "i32"}, depth-1)
		g.add("select (result %s)", t)
	case choice == 4 && t == "funcref":
		g.add("i32.const %d\ntable.get $refs", g.IntN(4))
	case choice == 4:
		g.add("i32.const %d\n%s.load", 16*g.IntN(16), t)
	case choice == 5:
		g.add("global.get $%s", t)
	case choice == 6:
		g.value(t, depth-1)
		g.statement(depth - 1)
	case choice == 7:
		more := g.someTypes()
		g.block(append([]string{t}, more...), depth-1)
		g.consume(more)
	default:
		operation := strings.Fields(pick(g, operations[t]))
		g.values(operation[1:], depth-1)
		g.add("%s", withImmediate.Replace(operation[0]))
	}
}

var withImmediate = strings.NewReplacer("_$", " $", "lane_", "lane ")

// consume pops values, into places where a wrong bit may show.
func (g *generator) consume(types []string) {
	for _, t := range slices.Backward(types) {
		local := g.local(t)
		switch choice := g.IntN(8); {
		case choice == 0:
			g.add("drop")
		case choice == 1:
			g.add("global.set $%s", t)
		case choice < 4 && t == "funcref":
			g.add("local.set %s\ni32.const %d\nlocal.get %[1]s\ntable.set $refs", local, g.IntN(4))
		case choice < 4:
			g.add("local.set %s\ni32.const %d\nlocal.get %[1]s\n%[3]s.store", local, 16*g.IntN(64), t)
		default:
			g.add("local.set %s", local)
		}
	}
}

func (g *generator) statement(depth int) {
	switch choice := g.IntN(15); {
	case choice >= 12:
		g.nans()
	case depth <= 0 || choice < 3:
		types := []string{pick(g, valueTypes)}
		g.values(types, depth+1)
		g.consume(types)
	case choice < 6:
		results := g.someTypes()
		g.block(results, depth-1)
		g.consume(results)
	case choice < 8:
		g.call(depth - 1)
	case choice < 11:
		g.branch(depth - 1)
	default:
		g.add("%s", strings.ReplaceAll(pick(g, rarities), ",", "\n"))
	}
}

// nans puts a NaN in a local: on one path by arithmetic, and on the other with
// bits that must be kept. Then it shows the host a local.
func (g *generator) nans() {
	local := g.local("f64")
	ways := []string{"f64.const -nan:0x42", "f64.const 0\nf64.const 0\nf64.div"}
	first := g.IntN(2)
	g.add("%s\nlocal.set %s", ways[first], local)
	g.add("global.get $turns\ni32.const 1\ni32.and\nif\n%s\nlocal.set %s\nend", ways[1-first], local)
	g.add("local.get %s\ni64.reinterpret_f64\ncall $note\ndrop", g.local("f64"))
}

// guarded runs body only while $go says yes.
func (g *generator) guarded(body func()) {
	g.add("call $go\nif")
	g.labels = append(g.labels, target{})
	body()
	g.labels = g.labels[:len(g.labels)-1]
	g.add("end")
}

func (g *generator) call(depth int) {
	g.guarded(func() {
		callee := g.IntN(generatedFunctions)
		g.values(g.types[callee].params, depth)
		if g.IntN(2) == 0 {
			g.add("call $f%d", callee)
		} else {
			g.add("i32.const %d\ncall_indirect $calls %s", callee, g.types[callee])
		}
		g.consume(g.types[callee].results)
	})
}

func (g *generator) block(results []string, depth int) {
	kind, t := pick(g, []string{"block", "loop", "if", "if"}), signature{g.someTypes(), results}
	g.values(t.params, depth)
	label := target{carried: results}
	switch kind {
	case "if":
		g.value("i32", depth)
	case "loop":
		label = target{t.params, true}
	}
	g.add("%s %s", kind, t)
	g.labels = append(g.labels, label)
	arm := func() {
		g.statement(depth)
		g.consume(t.params)
		g.statement(depth)
		if label.loop {
			g.values(t.params, depth)
			g.add("call $go\ni32.const 3\nglobal.get $turns\ni32.and\ni32.mul\nbr_if 0")
			g.consume(t.params)
		}
		g.values(results, depth)
	}
	if arm(); kind == "if" {
		g.add("else")
		arm()
	}
	g.labels = g.labels[:len(g.labels)-1]
	g.add("end")
}

func (g *generator) branch(depth int) {
	if g.IntN(2) == 0 {
		to := g.IntN(len(g.labels))
		g.values(g.labels[to].carried, depth)
		if g.labels[to].loop {
			g.add("call $go")
		} else {
			g.value("i32", depth)
		}
		g.add("br_if %d", len(g.labels)-1-to)
		g.consume(g.labels[to].carried)
		return
	}
	g.guarded(func() {
		g.statement(depth)
		carried := pick(g, g.labels).carried
		var alike []string
		for i, l := range g.labels {
			if slices.Equal(l.carried, carried) {
				alike = append(alike, fmt.Sprint(len(g.labels)-1-i))
			}
		}
		g.values(carried, depth)
		if g.IntN(2) == 0 {
			g.add("br %s", pick(g, alike))
		} else {
			g.add("global.get $turns\ni32.const 3\ni32.and\nbr_table %s %s %s", pick(g, alike), pick(g, alike), pick(g, alike))
		}
	})
}
