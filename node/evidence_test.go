package node

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/protocol"
)

func dearer(c *ServeConfig) { c.Policy.Rate = ether.Div(1000) }

// emitter is a program that emits so many bytes a cycle, and traps in the given cycle.
func emitter(t *testing.T, bytes, trapAt int) []byte {
	return guestbuild.Assemble(t, fmt.Sprintf(`(module
		(import "airtnt_v1" "read" (func $read (param i32 i32)))
		(import "airtnt_v1" "write" (func $write (param i32 i32)))
		(memory (export "memory") 17)
		(func (export "airtnt_start") (param i32))
		(func (export "airtnt_restore") (param i32) (call $read (i32.const 0) (i32.const 4)))
		(func (export "airtnt_save") (call $write (i32.const 0) (i32.const 4)))
		(func (export "airtnt_run") (param $cycles i64) (result i64) (local $done i64)
			(loop $next
				(i32.store (i32.const 0) (i32.add (i32.load (i32.const 0)) (i32.const 1)))
				(if (i32.eq (i32.load (i32.const 0)) (i32.const %d)) (then unreachable))
				(call $write (i32.const 0) (i32.const %d))
				(br_if $next (i64.lt_u (local.tee $done (i64.add (local.get $done) (i64.const 1))) (local.get $cycles))))
			(local.get $cycles)))`, trapAt, bytes))
}

// oversize has the host run rounds of 100 cycles, after the first.
func oversize(_ *link, m protocol.Message) []protocol.Message {
	if payment, ok := m.(protocol.Payment); ok {
		payment.Round = 100
		return deliver(payment)
	}
	return deliver(m)
}

func TestHostCannotFailAJobByTheSizeOfARound(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	cheat := w.seller(t)
	w.seller(t, dearer)
	b := w.buyer(t)
	b.watch(cheat.Peer(), oversize)
	info := b.finish(Job{Program: program.Wasm, Module: emitter(t, 1<<20, -1), Cycles: 70, Options: Options{Window: 1, Budget: ether}})
	wantEqual(t, "state", info.State, Done)
	wantText(t, b.migrations[0], "reported that the program failed")
}

func TestFailedJobKeepsItsStateAndResumesElsewhere(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	cheat, b := w.seller(t), w.buyer(t)
	b.watch(cheat.Peer(), oversize)
	job := Job{Program: program.Wasm, Module: emitter(t, 1<<20, -1), Cycles: 70, Output: filepath.Join(t.TempDir(), "out"), Options: Options{Window: 1, Budget: ether}}
	info, err := b.try(job)
	check(t, err)
	wantEqual(t, "state", must(b.Job(info.ID)).State, Failed)
	wantEqual(t, "cycles", info.Cycles, 1)

	honest := w.seller(t, dearer)
	info, err = b.Resume(t.Context(), info.ID, nil, b.events())
	check(t, err)
	wantEqual(t, "state", info.State, Done)
	wantEqual(t, "sessions with the cheat", cheat.status().Served, 1)
	wantEqual(t, "cycles bought again", honest.status().Cycles, 69)
	wantEqual(t, "bytes", must(os.Stat(job.Output)).Size(), 70<<20)
}

func TestTrueFailureEndsTheJobOnTheSecondExecutor(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for range 3 {
		w.seller(t)
	}
	b := w.buyer(t)
	info, err := b.try(Job{Program: program.Wasm, Module: emitter(t, 1, 25), Options: Options{Round: 10, Budget: ether}})
	check(t, err)
	wantText(t, info.Failure, "unreachable")
	wantEqual(t, "channels", len(b.channels()), 2)
	wantEqual(t, "paid", info.Paid, cost(22))
}

func TestUnsignedTimeoutsStopNoJob(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for _, code := range []protocol.Code{protocol.RoundTimedOut, protocol.RoundTimedOut, protocol.Rejected, protocol.Rejected, protocol.EnclaveDied, protocol.EnclaveDied} {
		w.rogue(t, paidTo(roguePayout), func(s *swindle) {
			s.begin(await[protocol.Propose](s), roguePayout)
			s.send(protocol.Refuse{Code: code})
		})
	}
	w.seller(t, dearer)
	w.buyer(t).finish(lifeJob(50))
}

func TestUnsignedTimeoutsFailNoItem(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for range 2 {
		w.rogue(t, func(o *protocol.Offer) { o.Programs = []string{string(program.WASI)} }, func(s *swindle) {
			s.accept(await[protocol.Propose](s))
			s.send(protocol.Ready{})
			await[protocol.Module](s)
			await[protocol.Task](s)
			s.send(protocol.Refuse{Code: protocol.RoundTimedOut})
		})
	}
	w.seller(t, dearer)
	in, out := t.TempDir(), t.TempDir()
	for i := range 6 {
		check(t, os.WriteFile(filepath.Join(in, fmt.Sprint(i)), nil, 0o600))
	}
	module := guestbuild.Assemble(t, `(module (memory (export "memory") 1) (func (export "_start")))`)
	info, err := w.buyer(t).try(Job{Program: program.WASI, Module: module, Files: []string{in}, Output: out, Options: Options{Budget: ether, Parallel: 1}})
	check(t, err)
	wantEqual(t, "failed", info.Failed, 0)
	wantEqual(t, "results", len(must(os.ReadDir(out))), 6)
}
