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

var valueTypes = []string{"i32", "i64", "f32", "f64", "f64", "v128", "funcref"}

// operations gives, for each type, instructions that make it, and their operands.
var operations = map[string][]string{
	"i32": {
		"i32.add i32 i32", "i32.xor i32 i32", "i32.wrap_i64 i64", "f32.lt f32 f32", "f64.ne f64 f64", "i32.reinterpret_f32 f32",
		"i32.trunc_sat_f64_s f64", "i8x16.bitmask v128", "ref.is_null funcref", "table.size_$refs", "memory.size",
	},
	"i64": {"i64.mul i64 i64", "i64.extend_i32_s i32", "i64.reinterpret_f64 f64", "i64x2.extract_lane_1 v128", "call_$note i64"},
	"f32": {
		"f32.add f32 f32", "f32.div f32 f32", "f32.sqrt f32", "f32.min f32 f32", "f32.demote_f64 f64", "f32.neg f32", "f32.abs f32",
		"f32.copysign f32 f32", "f32.reinterpret_i32 i32", "f32.convert_i32_s i32", "f32x4.extract_lane_2 v128",
	},
	"f64": {
		"f64.sub f64 f64", "f64.mul f64 f64", "f64.div f64 f64", "f64.sqrt f64", "f64.max f64 f64", "f64.nearest f64",
		"f64.promote_f32 f32", "f64.neg f64", "f64.abs f64", "f64.copysign f64 f64", "f64.reinterpret_i64 i64",
	},
	"v128": {
		"f32x4.mul v128 v128", "f32x4.sqrt v128", "f32x4.max v128 v128", "f64x2.div v128 v128", "f64x2.add v128 v128",
		"f64x2.promote_low_f32x4 v128", "f32x4.demote_f64x2_zero v128", "f32x4.pmin v128 v128", "f64x2.neg v128",
		"f64x2.eq v128 v128", "i32x4.add v128 v128", "f32x4.splat f32", "f64x2.replace_lane_1 v128 f64",
	},
	"funcref": {"ref.func_$f1", "ref.func_$f2", "global.get_$funcref"},
}

var constants = map[string][]string{
	"i32":     {"i32.const 0", "i32.const 1", "i32.const -7"},
	"i64":     {"i64.const 3", "i64.const -1"},
	"f32":     {"f32.const 0", "f32.const -1.5", "f32.const inf", "f32.const -nan:0x1234"},
	"f64":     {"f64.const 0", "f64.const -2.25", "f64.const -inf", "f64.const -nan:0x56789"},
	"v128":    {"v128.const f32x4 0 -1 2 0", "v128.const f64x2 0 -3", "v128.const f32x4 -nan:0x77 inf 0 -nan"},
	"funcref": {"ref.null func", "ref.func $f0"},
}

// The guest's $go says yes so many times. Every call and every turn of a loop asks it.
const generatedPreamble = `(module
(import "test" "note" (func $note (param i64) (result i64)))
(memory (export "memory") 1 3)
(table $refs 4 9 funcref)
(table $calls funcref (elem $f0 $f1 $f2 $f3 $f4 $f5 $note))
(elem $elements func $f3 $f4)
(data $data "\ff\ff\ff\ff\ff\ff\ff\ff")
(global $turns (mut i32) (i32.const 150))
(global $i32 (mut i32) (i32.const 0)) (global $i64 (mut i64) (i64.const 0))
(global $f32 (mut f32) (f32.const 0)) (global $f64 (mut f64) (f64.const 0))
(global $v128 (mut v128) (v128.const i64x2 1 2)) (global $funcref (mut funcref) (ref.func $f5))
(func $go (result i32)
global.get $turns
i32.const 1
i32.sub
global.set $turns
global.get $turns
i32.const 0
i32.gt_s
)
(func (export "_start")
loop
call $f0
call $go
br_if 0
end
)`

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

// rarities change what is saved besides frames. Their lines are set apart by commas.
var rarities = []string{
	"i32.const 1,memory.grow,drop",
	"ref.func $f4,i32.const 2,table.grow $refs,drop",
	"i32.const 0,i32.const 1,i32.const 3,table.copy $refs $calls",
	"i32.const 2,i32.const 0,i32.const 0,table.init $refs $elements,elem.drop $elements",
	"i32.const 8,i32.const 0,i32.const 0,memory.init $data,data.drop $data",
	"i32.const 32,i32.const 255,i32.const 43,memory.fill",
	"i64.const 5,i32.const 6,call_indirect $calls (param i64) (result i64),global.set $i64",
}

func (g *generator) statement(depth int) {
	switch choice := g.IntN(12); {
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
