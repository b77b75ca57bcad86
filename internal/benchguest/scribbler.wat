;; Memory: 0 the number of cycles done, 8 the input.
(module
  (import "airtnt_v1" "read" (func $read (param i32 i32)))
  (import "airtnt_v1" "write" (func $write (param i32 i32)))
  (memory (export "memory") 1)
  (global $size (mut i32) (i32.const 0))
  (func $mix (param $x i64) (param $times i32) (result i64)
    (loop $again
      (local.set $x (i64.add (i64.mul (local.get $x) (i64.const 6364136223846793005)) (i64.const 1)))
      (local.set $x (i64.xor (local.get $x) (i64.shr_u (local.get $x) (i64.const 29))))
      (br_if $again (local.tee $times (i32.sub (local.get $times) (i32.const 1)))))
    (local.get $x))
  (func $start (export "airtnt_start") (param $size i32)
    (global.set $size (local.get $size))
    (drop (memory.grow (i32.add (i32.shr_u (local.get $size) (i32.const 16)) (i32.const 1))))
    (call $read (i32.const 8) (local.get $size)))
  (func (export "airtnt_restore") (param $size i32)
    (call $read (i32.const 0) (i32.const 8))
    (call $start (i32.sub (local.get $size) (i32.const 8))))
  (func (export "airtnt_save") (call $write (i32.const 0) (i32.add (global.get $size) (i32.const 8))))

  ;; Change a run of 64 bytes in every 64,000; the runs move on with each cycle.
  (func $scribble (param $cycle i64)
    (local $i i32) (local $at i32) (local $x i64)
    (local.set $x (local.get $cycle))
    (block $stop
      (loop $byte
        (br_if $stop (i32.eq (local.get $i) (i32.div_u (global.get $size) (i32.const 1000))))
        (local.set $at
          (i32.rem_u
            (i32.add
              (i32.add
                (i32.mul (i32.shr_u (local.get $i) (i32.const 6)) (i32.const 64000))
                (i32.and (local.get $i) (i32.const 63)))
              (i32.mul (i32.wrap_i64 (i64.rem_u (local.get $cycle) (i64.const 1000))) (i32.const 64)))
            (global.get $size)))
        ;; Adding 1 to 255 always changes a byte.
        (local.set $x (call $mix (local.get $x) (i32.const 1)))
        (i64.store8 offset=8 (local.get $at)
          (i64.add
            (i64.load8_u offset=8 (local.get $at))
            (i64.add (i64.rem_u (local.get $x) (i64.const 255)) (i64.const 1))))
        (local.set $i (i32.add (local.get $i) (i32.const 1)))
        (br $byte))))
  (func (export "airtnt_run") (param $cycles i64) (result i64)
    (local $done i64)
    (loop $cycle
      (call $scribble (i64.load (i32.const 0)))
      (i64.store (i32.const 0) (i64.add (i64.load (i32.const 0)) (i64.const 1)))
      (local.set $done (i64.add (local.get $done) (i64.const 1)))
      (br_if $cycle (i64.lt_u (local.get $done) (local.get $cycles))))
    (local.get $done)))
