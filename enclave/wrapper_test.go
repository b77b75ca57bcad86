package enclave

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/taskhook"
)

func TestSplitAndMovedRunsEqualOneRun(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		life, cycles := rapid.Uint64Range(0, 60).Draw(t, "life"), rapid.Uint64Range(1, 60).Draw(t, "cycles")
		state := toyState(life, rapid.StringN(0, 500, -1).Draw(t, "state"))
		whole := &toy{"edit", slices.Clone(state)}
		wantDone, wantOutput, _ := whole.Run(cycles)

		var done uint64
		var output []byte
		var p *pair
		for r := (Round{}); !r.Final; {
			if p == nil || rapid.IntRange(0, 3).Draw(t, "move") == 0 {
				p = newPair("edit").start(Task{State: state, Cycles: cycles - done})
			}
			var res Result
			r, res = p.buy(rapid.Uint64Range(1, 20).Draw(t, "round"))
			state, output, done = must(Apply(state, res.Diff)), append(output, res.Output...), done+res.Done
			if res.Finished != (r.Final && life < cycles) || r.Billed() == 0 {
				t.Fatalf("round %+v gave %+v", r, res)
			}
		}
		if done != wantDone || !bytes.Equal(state, whole.state) || !bytes.Equal(output, wantOutput) || p.Left() != 0 {
			t.Fatalf("split: %d, %q, %q; whole: %d, %q, %q", done, state, output, wantDone, whole.state, wantOutput)
		}
	})
}

func TestHostCannotRunNothingOrPastTheTask(t *testing.T) {
	p := newPair("edit").start(editTask)
	if _, _, err := p.enclave.run(terms, 0); err == nil {
		t.Error("a round of no cycles was signed")
	}
	if r, res := p.buy(math.MaxUint64); r.Done != editTask.Cycles || !r.Final || res.Finished {
		t.Errorf("round %+v gave %+v", r, res)
	}
	_, _, err := p.enclave.run(terms, 1)
	wantError(t, "after the final round", err, ErrNoTask)
}

func TestFailureIsAFinalRoundForTheRequesterAlone(t *testing.T) {
	for _, c := range []struct {
		module string
		state  []byte
		want   string
	}{
		{"error", editTask.State, "secret"},
		{"mute", editTask.State, "the program failed"},
		{"panic", editTask.State, "panicked: secret"},
		{"boast", editTask.State, "claims 4 cycles"},
		{"flood", editTask.State, "output of"},
		{"unsaved", editTask.State, "secret"},
		{"bloat", editTask.State, "state of"},
		{"edit", []byte("secret"), "bad state secret"},
		{"upper", []byte{9, 'x'}, "item 1 is cut short"},
		{"upper", AppendItem(nil, nil), "1 items but 10 cycles"},
	} {
		r, res := newPair(c.module).start(Task{State: c.state, Cycles: 10}).buy(3)
		if !r.Final || r.Done != 0 || r.Billed() != 1 || !strings.Contains(res.Failure, c.want) ||
			len(res.Diff)+len(res.Output) > 0 || bytes.Contains(r.Ciphertext, []byte(c.want)) {
			t.Errorf("%s: round %+v gave %+v", c.module, r, res)
		}
	}
}

func itemTask(items ...string) Task {
	t := Task{Cycles: uint64(len(items)), Args: []string{"-a", ""}}
	for _, item := range items {
		t.State = AppendItem(t.State, []byte(item))
	}
	return t
}

func TestFailedItemDoesNotFailTheOthers(t *testing.T) {
	p := newPair("upper").start(itemTask("a", "fail", "panic", "flood", ""))
	_, first := p.buy(2)
	r, second := p.buy(9)
	o := append(first.Outcomes, second.Outcomes...)
	if len(o) != 5 || first.Finished || !second.Finished || !r.Final || len(first.Diff)+len(second.Diff) > 0 {
		t.Fatalf("got %+v and %+v", first, second)
	}
	if string(o[0].Output) != "[-a ]A" || string(o[4].Output) != "[-a ]" || o[0].Status+o[4].Status != 0 {
		t.Errorf("the good items gave %+v and %+v", o[0], o[4])
	}
	if o[1].Status != 7 || len(o[1].Detail) != program.MaxDetail ||
		o[2].Status != 1 || !strings.Contains(o[2].Detail, "panicked") ||
		o[3].Status != 1 || !strings.Contains(o[3].Detail, "over the limit") {
		t.Errorf("the bad items gave %.100v", o[1:4])
	}
}

func TestPureRoundStopsWhenItIsFull(t *testing.T) {
	for want, task := range map[uint64]Task{
		2:           itemTask("large", "large", "large"),
		maxOutcomes: itemTask(make([]string, maxOutcomes+1)...),
	} {
		p := newPair("upper").start(task)
		if r, res := p.buy(task.Cycles); r.Done != want || r.Final || res.Finished {
			t.Errorf("did %d of %d, final %v", r.Done, task.Cycles, r.Final)
		}
		if r, res := p.buy(task.Cycles); len(res.Outcomes) != 1 || !r.Final {
			t.Errorf("the rest took %d cycles, final %v", r.Done, r.Final)
		}
	}
}

func TestEndWipesTheSession(t *testing.T) {
	p := newPair("edit").start(editTask)
	p.buy(1)
	held := slices.Clone([][]byte{p.enclave.task.(*wrapper).state, p.enclave.task.(*wrapper).spare})
	p.enclave.end()
	if p.enclave.session != (Session{}) || p.enclave.lastKey != [32]byte{} || p.enclave.task != nil {
		t.Error("the session is still there")
	}
	for _, b := range held {
		if len(bytes.Trim(b, "\x00")) > 0 {
			t.Errorf("%q is still in memory", b)
		}
	}
}

func FuzzParseResult(f *testing.F) {
	f.Add([]byte("\x00\x01\x01d\x01\x01o"), uint64(1), false)
	f.Add([]byte("\x03\x00\x00\x05\x05\x07\x01o\x01e"), uint64(1), false)
	f.Add([]byte("\x04\x00\x00\x01\x01e"), uint64(0), false)
	f.Add([]byte("\x02\x00\x00\x00\x00"), uint64(math.MaxUint64), false)
	f.Add([]byte("\x02\x02\x02\x02\x00\x07\x07\x00\x01o\x00\x01e\x00"), uint64(1), true)
	f.Fuzz(func(t *testing.T, b []byte, done uint64, command bool) {
		if len(b) == 0 {
			return
		}
		res, err := parseResult(Round{Done: done, Final: true}, b, command)
		if err == nil && b[0]&flagPure != 0 && uint64(len(res.Outcomes)) != done {
			t.Fatalf("%d outcomes for %d cycles", len(res.Outcomes), done)
		}
	})
}

// Any task that parses, however odd, leads to a round that opens.
func FuzzTask(f *testing.F) {
	f.Add([]byte("\x00\x00\x00\x00\x00\x00\x00\x01\x00\x01\x01a\x02\x02\x01x"))
	f.Add([]byte("\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x09\x0912345678x"))
	f.Fuzz(func(t *testing.T, b []byte) {
		task, ok := parseTask(b)
		if !ok {
			return
		}
		for _, module := range []string{"edit", "upper"} {
			_, res := newPair(module).start(task).buy(3)
			if _, err := Apply(slices.Clone(task.State), res.Diff); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzUnmarshalSession(f *testing.F) {
	f.Add(must(newPair("edit").MarshalBinary()))
	f.Fuzz(func(t *testing.T, b []byte) {
		var s Session
		if s.UnmarshalBinary(b) == nil && !bytes.Equal(must(s.MarshalBinary()), b) {
			t.Fatal("the session is stored differently")
		}
	})
}

func TestWholeStateComesBackOnlyWhenAskedFor(t *testing.T) {
	state := toyState(9, string(noise(4000)))
	_, short := newPair("edit").start(Task{State: state, Cycles: 1}).buy(1)
	_, whole := newPair("edit").start(Task{State: state, Cycles: 1, Args: []string{taskhook.WholeState}}).buy(1)
	want := must(Apply(slices.Clone(state), short.Diff))
	if len(short.Diff) >= len(want)/2 {
		t.Errorf("an ordinary diff has %d bytes for a state of %d", len(short.Diff), len(want))
	}
	// It copies nothing, so any old state of the right length will do.
	if got := must(Apply(make([]byte, len(state)), whole.Diff)); !bytes.Equal(got, want) {
		t.Error("the whole state differs from what the diff makes")
	}
}

func TestLackOfMemoryIsRefusedAndNeverSigned(t *testing.T) {
	for module, task := range map[string]Task{
		"stillborn": {State: toyState(5, ""), Cycles: 2},
		"starve":    {State: toyState(5, ""), Cycles: 2},
		"upper":     {State: AppendItem(AppendItem(nil, []byte("a")), []byte("starve")), Cycles: 2},
	} {
		p := attach(t)
		startTask(p, module, task)
		_, _, err := p.Run(t.Context(), terms, 2)
		if !errors.Is(err, ErrRejected) || !errors.Is(err, program.ErrHostMemory) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v", module, err)
		}
		if _, _, err := p.Run(t.Context(), terms, 1); err == nil {
			t.Errorf("%s: the session goes on past the lost cycles", module)
		}
	}
}
