package enclave

import (
	"bytes"
	"reflect"
	"testing"
	"testing/synctest"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
)

func TestCommandsRoundEndsEarly(t *testing.T) {
	for mode, want := range map[string]uint64{"slow": 50, "loud": 4, "grow": fullChange >> 20} {
		synctest.Test(t, func(t *testing.T) {
			c := newClient(attach(t), program.Command, mode)
			state := toyState(1000, "")
			must(c.ship(Shipment{State: state, Cycles: 1000}))
			for range 2 {
				r, res := c.buy(1000, 50*time.Millisecond)
				if state = must(Apply(state, res.Diff)); r.Done != want || r.Final {
					t.Errorf("%s: %d cycles, want %d; final %v", mode, r.Done, want, r.Final)
				}
			}
			if r, _ := c.buy(1000, 0); r.Done != 1 || !bytes.HasPrefix(state, toyState(1000-2*want, "")) {
				t.Errorf("%s: %d cycles with no time, from the state %x", mode, r.Done, state[:8])
			}
		})
	}
}

func TestCommandThatRewritesItsMemoryGetsWholeRounds(t *testing.T) {
	c := newClient(attach(t), program.Command, "fill")
	must(c.ship(Shipment{State: toyState(1000, string(make([]byte, fullChange))), Cycles: 1000}))
	var done []uint64
	for range 4 {
		r, _ := c.buy(40, time.Hour)
		done = append(done, r.Done)
	}
	if want := []uint64{16, 16, 16, 40}; !reflect.DeepEqual(done, want) {
		t.Errorf("rounds of %v cycles, want %v", done, want)
	}
}

func batchOf(items ...[]byte) Shipment {
	sh := Shipment{Cycles: uint64(len(items)), Setup: []byte("setup"), Image: NewParcel([]byte("image"), [32]byte{})}
	for _, item := range items {
		sh.State = AppendItem(sh.State, item)
	}
	return sh
}

func TestLongItemIsPausedAndGoesOnInAnotherEnclave(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sh, pauses := batchOf(toyState(1, "short"), toyState(2500, "long"), toyState(1, "later")), 0
		var outcomes []program.Outcome
		for len(outcomes) < 2 {
			c := newClient(attach(t), program.Map, "items")
			must(c.ship(sh))
			r, res := c.buy(2, time.Second)
			outcomes = append(outcomes, res.Outcomes...)
			if res.Checkpoint != nil {
				if pauses++; !r.Final || res.Finished {
					t.Fatalf("a pause that is final: %v, finished: %v", r.Final, res.Finished)
				}
				sh = batchOf(res.Checkpoint)
				sh.Resumed = true
			}
		}
		want := program.Outcome{Output: []byte("LONG"), Stderr: []byte("setup"), Files: []byte("image")}
		if pauses != 2 || !reflect.DeepEqual(outcomes[1], want) {
			t.Errorf("%d pauses, and then %+v", pauses, outcomes)
		}
	})
}

func TestShortItemsAreNeverPaused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, item := newClient(attach(t), program.Map, "items"), toyState(minStretch-1, "")
		must(c.ship(batchOf(item, item, item, item, item)))
		for _, round := range []struct {
			budget time.Duration
			want   uint64
		}{{0, 1}, {100 * time.Millisecond, 3}} {
			if r, res := c.buy(5, round.budget); r.Done != round.want || res.Checkpoint != nil {
				t.Errorf("in %s: %d items, paused: %v", round.budget, r.Done, res.Checkpoint != nil)
			}
		}
	})
}

func TestBadItemFailsAloneButALackOfMemoryFailsNone(t *testing.T) {
	c := newClient(attach(t), program.Map, "items")
	sh := batchOf([]byte("no checkpoint"), toyState(0, "panic"), toyState(0, "fine"), toyState(0, "starve"))
	sh.Resumed = true
	must(c.ship(sh))
	if _, res := c.buy(3, time.Hour); res.Outcomes[0].Status != 1 || res.Outcomes[1].Status != 1 || string(res.Outcomes[2].Output) != "FINE" {
		t.Errorf("got %+v", res.Outcomes)
	}
	_, _, err := c.host.RunWithin(t.Context(), terms, 1, time.Hour)
	wantError(t, "a starved item", err, program.ErrHostMemory)
}

func TestStoredSessionRemembersThatItIsACommands(t *testing.T) {
	c := newClient(attach(t), program.Command, "count")
	var restored Session
	if check(restored.UnmarshalBinary(must(c.MarshalBinary()))); restored != c.Session || restored.MaxCiphertext() != MaxCommandCiphertext {
		t.Error("it does not")
	}
}

func TestOnlyACommandMaySendAPatch(t *testing.T) {
	if _, err := parseResult(Round{Done: 1}, []byte("\x00\x02\x02\x02\x00\x00\x00"), false); err == nil {
		t.Error("any program could grow its state by gigabytes of zeros")
	}
}
