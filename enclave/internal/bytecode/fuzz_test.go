package bytecode

import (
	"testing"

	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

// everything has each kind of section, segment and immediate.
const everything = `(module
	(type $pair (func (param i32 f64) (result i32 f64)))
	(import "host" "f" (func $f (type $pair)))
	(table $t 2 5 funcref) (table $u 1 externref)
	(memory (export "memory") 1 2)
	(global $g (export "g") (mut v128) (v128.const i64x2 1 2))
	(global funcref (ref.func $f)) (global f32 (f32.const 1)) (global i64 (i64.const -1))
	(elem (i32.const 0) $f $start) (elem $e funcref (ref.null func)) (elem declare func $body)
	(elem (table $u) (i32.const 0) externref (ref.null extern))
	(data (i32.const 3) "abc") (data $d "def")
	(start $start)
	(func $start (memory.init $d (i32.const 0) (i32.const 0) (i32.const 1)) (data.drop $d))
	(func $body (type $pair) (local i64 i64 externref)
		local.get 0 local.get 1
		loop (type $pair)
			block (type $pair)
				local.get 0
				if (type $pair) call $f else i32.const 1 call_indirect $t (type $pair) end
				local.get 0 br_if 1
				local.get 0 br_table 0 1 2
				select drop unreachable
			end
		end
		(table.init $t $e (i32.const 0) (i32.const 0) (table.size $u)) (elem.drop $e)
		(table.copy $t $t (i32.const 0) (i32.const 0) (table.grow $t (ref.func $body) (i32.const 1)))
		(table.set $u (ref.is_null (local.get 4)) (select (result externref) (local.get 4) (ref.null extern) (memory.size)))
		(global.set $g (i8x16.shuffle 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 31
			(v128.load16_lane offset=9 7 (i32.const 0) (global.get $g)) (f64x2.splat (f64.const 1))))
		(memory.copy (i32.const 0) (i32.const 0) (i32.trunc_sat_f32_s (f32.load (memory.grow (i32.const 0)))))))`

func check(module []byte, visit func(*Function) error) error {
	m, err := Decode(module)
	if err != nil {
		return err
	}
	if err := m.CheckWork(m.CodeSize()); err != nil {
		return err
	}
	return m.Walk(visit)
}

// A function that is accepted must have the structure that a rewriter counts on.
func FuzzDecode(f *testing.F) {
	f.Add(guestbuild.Assemble(f, everything))
	f.Fuzz(func(t *testing.T, module []byte) {
		_ = check(module, func(f *Function) error {
			if int(f.Code[0].A) != len(f.Code)-1 {
				t.Fatal("the last instruction does not close the function")
			}
			for at := range f.Code {
				in := &f.Code[at]
				if int(in.Height)+len(in.Type.Params) > f.Operands && in.Op != OpEnd && in.Op != OpElse {
					t.Fatalf("instruction %d takes operands from above the greatest height", at)
				}
				for _, target := range targets(f, in) {
					if int(target) >= at || int(f.Code[target].A) < at {
						t.Fatalf("instruction %d names a block that is not open", at)
					}
				}
			}
			return nil
		})
	})
}

func targets(f *Function, in *Instr) []uint32 {
	switch in.Op {
	case OpBrTable:
		return f.Targets(in)
	case OpBr, OpBrIf, OpReturn, OpElse, OpEnd:
		return []uint32{in.A}
	}
	return nil
}
