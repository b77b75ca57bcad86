;; Memory: 0 the value that is mixed.
(module
  (import "airtnt_v1" "read" (func $read (param i32 i32)))
  (import "airtnt_v1" "write" (func $write (param i32 i32)))
  (memory (export "memory") 1)
  (func $mix (param $x i64) (param $times i32) (result i64)
    (loop $again
      (local.set $x (i64.add (i64.mul (local.get $x) (i64.const 6364136223846793005)) (i64.const 1)))
      (local.set $x (i64.xor (local.get $x) (i64.shr_u (local.get $x) (i64.const 29))))
      (br_if $again (local.tee $times (i32.sub (local.get $times) (i32.const 1)))))
    (local.get $x))
  (func (export "airtnt_start") (param i32))
  (func (export "airtnt_restore") (param i32) (call $read (i32.const 0) (i32.const 8)))
  (func (export "airtnt_save") (call $write (i32.const 0) (i32.const 8)))
  (func (export "airtnt_run") (param $cycles i64) (result i64)
    (local $done i64)
    (loop $cycle
      (i64.store (i32.const 0) (call $mix (i64.load (i32.const 0)) (i32.const 100000)))
      (call $write (i32.const 0) (i32.const 8))
      (local.set $done (i64.add (local.get $done) (i64.const 1)))
      (br_if $cycle (i64.lt_u (local.get $done) (local.get $cycles))))
    (local.get $done)))
