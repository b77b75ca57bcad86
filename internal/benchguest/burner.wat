;; Memory: 0 an iovec of the result, 8 an iovec of the buffer, 16 a byte count,
;; 24 the result, 4096 the buffer.
(module
  (import "wasi_snapshot_preview1" "fd_read" (func $fd_read (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))
  (memory (export "memory") 1)
  (data (i32.const 0) "\18\00\00\00\08\00\00\00" "\00\10\00\00\00\10\00\00")
  (func $mix (param $x i64) (param $times i32) (result i64)
    (loop $again
      (local.set $x (i64.add (i64.mul (local.get $x) (i64.const 6364136223846793005)) (i64.const 1)))
      (local.set $x (i64.xor (local.get $x) (i64.shr_u (local.get $x) (i64.const 29))))
      (br_if $again (local.tee $times (i32.sub (local.get $times) (i32.const 1)))))
    (local.get $x))
  (func (export "_start")
    (local $x i64) (local $i i32)
    (block $end
      (loop $chunk
        (drop (call $fd_read (i32.const 0) (i32.const 8) (i32.const 1) (i32.const 16)))
        (br_if $end (i32.eqz (i32.load (i32.const 16))))
        (local.set $i (i32.const 0))
        (loop $byte
          (local.set $x (call $mix (i64.xor (local.get $x) (i64.load8_u offset=4096 (local.get $i))) (i32.const 1)))
          (local.set $i (i32.add (local.get $i) (i32.const 1)))
          (br_if $byte (i32.lt_u (local.get $i) (i32.load (i32.const 16)))))
        (br $chunk)))
    (i64.store (i32.const 24) (call $mix (local.get $x) (i32.const 10000000)))
    (drop (call $fd_write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 16)))))
