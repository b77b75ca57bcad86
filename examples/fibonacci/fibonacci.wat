;; The guest ABI with no SDK: print each Fibonacci number that fits in 64 bits.
;; One cycle prints one number.
;;
;;   wat2wasm fibonacci.wat && airtnt run fibonacci.wasm
;;
;; Memory: 0 the next number and 8 the one before it, which are the state;
;; 16 to 63 a line of text, written from its end.
(module
  (import "airtnt_v1" "read" (func $read (param i32 i32)))
  (import "airtnt_v1" "write" (func $write (param i32 i32)))
  (import "airtnt_v1" "fail" (func $fail (param i32 i32)))
  (memory (export "memory") 1)
  (data (i32.const 63) "\n")
  (data (i32.const 64) "fibonacci takes no input")

  (func (export "airtnt_start") (param $size i32)
    (if (local.get $size) (then (call $fail (i32.const 64) (i32.const 24))))
    (i64.store (i32.const 0) (i64.const 1)))

  (func (export "airtnt_restore") (param $size i32)
    (call $read (i32.const 0) (i32.const 16)))

  (func (export "airtnt_save")
    (call $write (i32.const 0) (i32.const 16)))

  (func (export "airtnt_run") (param $cycles i64) (result i64)
    (local $done i64) (local $next i64) (local $last i64)
    (block $stop
      (loop $cycle
        (br_if $stop (i64.eq (local.get $done) (local.get $cycles)))
        (local.set $next (i64.load (i32.const 0)))
        (local.set $last (i64.load (i32.const 8)))
        ;; The sum has wrapped round. Doing fewer cycles than given ends the job.
        (br_if $stop (i64.lt_u (local.get $next) (local.get $last)))
        (call $print (local.get $next))
        (i64.store (i32.const 0) (i64.add (local.get $next) (local.get $last)))
        (i64.store (i32.const 8) (local.get $next))
        (local.set $done (i64.add (local.get $done) (i64.const 1)))
        (br $cycle)))
    (local.get $done))

  (func $print (param $n i64)
    (local $at i32)
    (local.set $at (i32.const 63))
    (loop $digit
      (local.set $at (i32.sub (local.get $at) (i32.const 1)))
      (i64.store8 (local.get $at) (i64.add (i64.rem_u (local.get $n) (i64.const 10)) (i64.const 48)))
      (local.set $n (i64.div_u (local.get $n) (i64.const 10)))
      (br_if $digit (i64.ne (local.get $n) (i64.const 0))))
    (call $write (local.get $at) (i32.sub (i32.const 64) (local.get $at)))))
