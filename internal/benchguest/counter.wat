;; Memory: 0 the count, 8 the limit (0 for none).
(module
  (import "airtnt_v1" "read" (func $read (param i32 i32)))
  (import "airtnt_v1" "write" (func $write (param i32 i32)))
  (memory (export "memory") 1)
  (func (export "airtnt_start") (param $size i32)
    (if (i32.eq (local.get $size) (i32.const 8))
      (then (call $read (i32.const 8) (i32.const 8)))))
  (func (export "airtnt_restore") (param i32) (call $read (i32.const 0) (i32.const 16)))
  (func (export "airtnt_save") (call $write (i32.const 0) (i32.const 16)))
  (func (export "airtnt_run") (param $cycles i64) (result i64)
    (local $done i64) (local $count i64)
    (block $stop
      (loop $cycle
        (br_if $stop (i64.eq (local.get $done) (local.get $cycles)))
        ;; No limit wraps round to the largest one.
        (local.set $count (i64.load (i32.const 0)))
        (br_if $stop (i64.gt_u (local.get $count) (i64.sub (i64.load (i32.const 8)) (i64.const 1))))
        (i64.store (i32.const 0) (local.tee $count (i64.add (local.get $count) (i64.const 1))))
        (if (i64.eq (i64.popcnt (local.get $count)) (i64.const 1))
          (then (call $write (i32.const 0) (i32.const 8))))
        (local.set $done (i64.add (local.get $done) (i64.const 1)))
        (br $cycle)))
    (local.get $done)))
