package engine

// These are the parts from which a generator makes programs.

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
