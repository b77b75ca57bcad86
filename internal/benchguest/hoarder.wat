;; A WASI command with a large state. It takes a page of memory for each byte of
;; its input, fills them with noise, and then changes a word here and there.
(module
  (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
  (memory (export "memory") 1)
  (data (i32.const 0) "\10\00\00\00\00\80\00\00")
  (func (export "_start") (local $end i32) (local $at i32) (local $x i64) (local $turns i32)
    (drop (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 8)))
    (drop (memory.grow (i32.load (i32.const 8))))
    (local.set $end (i32.shl (memory.size) (i32.const 16)))
    (local.set $x (i64.const 1))
    (loop $fill
      (local.set $x (i64.xor (local.get $x) (i64.shl (local.get $x) (i64.const 13))))
      (local.set $x (i64.xor (local.get $x) (i64.shr_u (local.get $x) (i64.const 7))))
      (local.set $x (i64.xor (local.get $x) (i64.shl (local.get $x) (i64.const 17))))
      (i64.store (local.get $at) (local.get $x))
      (br_if $fill (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 8))) (local.get $end))))
    (local.set $turns (i32.shr_u (local.get $end) (i32.const 1)))
    (loop $churn
      (local.set $x (i64.add (i64.mul (local.get $x) (i64.const 6364136223846793005)) (i64.const 1)))
      (if (i32.eqz (i32.and (local.get $turns) (i32.const 0xffff)))
        (then (i32.store8 (i32.rem_u (i32.wrap_i64 (i64.shr_u (local.get $x) (i64.const 32))) (local.get $end)) (i32.const 0))))
      (br_if $churn (local.tee $turns (i32.sub (local.get $turns) (i32.const 1)))))))
