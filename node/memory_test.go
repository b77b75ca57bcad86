package node

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/market"
)

// glutton is a command that fills 128 MiB, runs on, and then prints a byte.
func glutton(t *testing.T) []byte {
	return guestbuild.Assemble(t, `(module
		(import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
		(memory (export "memory") 1) (data (i32.const 0) "\10\00\00\00\01\00\00\00") (data (i32.const 16) "!")
		(func (export "_start") (local $at i32)
			(drop (memory.grow (i32.const 2048)))
			(loop $next
				(i32.store offset=65536 (local.get $at) (i32.const 1))
				(br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (i32.const 0x8000000))))
			(drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8)))))`)
}

// lending gives each of two slots so many mebibytes, at a rate that rises with them.
func lending(mebibytes uint64) func(*ServeConfig) {
	return func(c *ServeConfig) {
		c.Policy.Slots, c.Policy.MaxMemory, c.Policy.Rate = 2, 2*mebibytes<<20, cost(mebibytes)
	}
}

func TestJobThatOutgrowsItsShareStopsWithThatReasonAndResumesOnALargerExecutor(t *testing.T) {
	skipUnderRace(t, "swells an enclave past its share")
	t.Parallel()
	in := filepath.Join(t.TempDir(), "in")
	check(t, os.WriteFile(in, nil, 0o600))
	for kind, job := range map[string]Job{
		"command": {Program: program.Command, Output: filepath.Join(t.TempDir(), "in.out")},
		"item":    {Program: program.WASI, Files: []string{in}, Output: t.TempDir()},
	} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t)
			small := []seller{w.seller(t, lending(64)), w.seller(t, lending(64)), w.seller(t, lending(64))}
			b := w.buyer(t)
			job.Module, job.Options = glutton(t), Options{Budget: ether, Parallel: 1}
			info := b.fail(job, "lacks the memory for the job: it gives one 64 MiB")
			starved := 0
			for _, s := range small {
				if r := must(s.Status(t.Context())); finds(r, "memory") && !finds(r, "unsupported") && !finds(r, "enclave-died") {
					starved++
				}
			}
			// A command's state shows that it has grown, and an item's need is only their word.
			wantEqual(t, "executors that were tried, and say why they were left", starved, map[string]int{"command": 1, "item": 3}[kind])
			w.buyer(t).finish(pinned(lifeJob(10), small[0].Peer()))

			w.seller(t, lending(2048))
			_, err := b.Resume(t.Context(), info.ID, nil, b.events())
			check(t, err)
			result := job.Output
			if kind == "item" {
				result = filepath.Join(result, "in.out")
			}
			wantEqual(t, "the result", string(must(os.ReadFile(result))), "!")
		})
	}
}

func TestJobThatOutgrowsOneExecutorMovesToALargerBeforeAnEqual(t *testing.T) {
	skipUnderRace(t, "swells an enclave past its share")
	t.Parallel()
	w := newWorld(t)
	small, large := []seller{w.seller(t, lending(64)), w.seller(t, lending(64))}, w.seller(t, lending(2048))
	in, out := filepath.Join(t.TempDir(), "in"), t.TempDir()
	check(t, os.WriteFile(in, nil, 0o600))
	info, err := w.buyer(t).try(Job{Program: program.WASI, Module: glutton(t), Files: []string{in}, Output: out, Options: Options{Budget: ether, Parallel: 1}})
	check(t, err)
	wantEqual(t, "the result", string(must(os.ReadFile(filepath.Join(out, "in.out")))), "!")
	wantEqual(t, "sessions on the small ones", small[0].status().Served+small[1].status().Served, 1)
	wantEqual(t, "the last executor", info.Executors[len(info.Executors)-1], large.Peer())
}

func TestStateThatAShareCannotHoldCostsNothing(t *testing.T) {
	skipUnderRace(t, "swells an enclave past its share")
	t.Parallel()
	w := newWorld(t)
	s, b := w.seller(t, lending(64)), w.buyer(t)
	wantEqual(t, "the offer's memory", must(b.Offers(t.Context()))[0].MaxMemory, 64<<20)
	job := Job{Program: program.Wasm, Module: benchguest.Scribbler(), Input: bytes.Repeat([]byte{1}, 13<<20), Cycles: 20, Options: Options{Budget: ether}}
	b.fail(pinned(job, s.Peer()), "states of up to 12582912 bytes", "64 MiB of memory")
	b.wantNothingSpent()

	job.Input = job.Input[:11<<20]
	if info := must(b.try(job)); !slices.Equal(info.Executors, []peer.ID{s.Peer()}) || s.status().Starved > 0 {
		t.Errorf("a state within the offer ran on %v", info.Executors)
	}
}

func TestMemoryTooSmallForItsSlotsIsRefusedAtTheStart(t *testing.T) {
	skipUnderRace(t, "swells an enclave past its share")
	t.Parallel()
	_, err := newWorld(t).node(t).Serve(t.Context(), testServeConfig(func(c *ServeConfig) { c.Policy.MaxMemory = market.MinJobMemory }))
	if !errors.Is(err, ErrInput) {
		t.Fatalf("got %v", err)
	}
	wantText(t, err.Error(), "fewer slots")
}
