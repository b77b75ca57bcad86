package requester

import (
	"errors"
	"slices"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
)

// A ticker counts in one byte, and emits a dot for each cycle.
type ticker struct{ count byte }

func (m *ticker) Run(cycles uint64) (uint64, []byte, error) {
	m.count += byte(cycles)
	return cycles, slices.Repeat([]byte("."), int(cycles)), nil
}
func (m *ticker) AppendState(b []byte) ([]byte, error) { return append(b, m.count), nil }
func (m *ticker) Close()                               {}

type unheard struct{ Observer }

func (unheard) Round(peer.ID, uint64, chain.Wei) {}

func checkerOf(t *testing.T, kind program.Kind, options Options) *checker {
	job := &Job{Program: program.ID{Kind: kind}, Cycles: 10, Options: options}
	work := Work{State: []byte{0}, Sink: nowhere{}, Checks: Checks{Load: func() (program.Program, error) {
		return program.Program{Stateful: func(state []byte) (program.Machine, error) { return &ticker{state[0]}, nil }}, nil
	}}}
	l := newLedger(nil, job, work, unheard{})
	t.Cleanup(func() { l.flushTimer.Stop() })
	l.checker = newChecker(spec{program: job.Program, options: options}, l, work)
	return l.checker
}

func dots(cycles uint64, output string) yield {
	return yield{Result: enclave.Result{Done: cycles}, remarks: remarks{{data: []byte(output)}}}
}

func TestAResultOfAnotherKindsShapeIsRefused(t *testing.T) {
	for name, c := range map[string]struct {
		kind   program.Kind
		result enclave.Result
	}{
		"items with no outcomes": {program.OCR, enclave.Result{Done: 3}},
		"output beside items":    {program.Map, enclave.Result{Output: []byte("x")}},
		"outcomes of a machine":  {program.Life, enclave.Result{Done: 1, Outcomes: make([]program.Outcome, 1)}},
		"a paused command":       {program.Command, enclave.Result{Finished: true, Checkpoint: []byte("x")}},
		"output from no cycle":   {program.Wasm, enclave.Result{Output: []byte("x")}},
	} {
		if _, err := yieldsOf(c.kind, []enclave.Result{c.result}); err == nil {
			t.Errorf("%s: it was taken", name)
		}
	}
}

func TestAReturnFromAForgedStateIsNoExcuse(t *testing.T) {
	c := checkerOf(t, program.Wasm, Options{Check: 1})
	from, claimed := &start{state: []byte{0}}, digestOf([]byte{5}, dots(2, ".."))
	if err := c.excuse(t.Context(), from, []byte{3}, 3, 2, claimed); !errors.Is(err, ErrNotDeterministic) {
		t.Errorf("after the true state: %v", err)
	}
	if err := c.excuse(t.Context(), from, []byte{99}, 3, 2, claimed); err != nil {
		t.Errorf("after a forged state: %v", err)
	}
}

func TestOnlyItsAuthorAnswersForAPartOfAConfirmedLeg(t *testing.T) {
	c := checkerOf(t, program.Life, Options{Confirm: true, Check: 1})
	p, liar, honest := newPair(c), []peer.ID{"liar"}, []peer.ID{"honest"}
	p.sides[0].legs = []leg{{by: liar, rounds: []piece{{yield: dots(1, ".."), by: liar}, {yield: dots(1, ""), position: 1, by: liar}}}}
	p.sides[1].legs = []leg{{by: honest, rounds: []piece{{yield: dots(2, ".."), by: honest}}}}
	if err := p.compareLegsLocked(); err != nil {
		t.Fatal(err)
	}
	if v, err := c.questions[0](t.Context()); err != nil || v == nil || !slices.Equal(v.wrong, liar) {
		t.Errorf("the verdict is %+v, %v", v, err)
	}
}

func TestNoItemIsCollectedThatMayRestOnAnUndoneCheckpoint(t *testing.T) {
	l, ch := checkerOf(t, program.Map, Options{Check: 1}).ledger, &Outgoing{Executor: "honest"}
	l.job.Progress.Caught, l.sessions[ch.Keys.ID()] = []peer.ID{"liar"}, true
	if !l.needs(ch) {
		t.Error("a session's rounds are not needed while it stands")
	}
	if err := l.undoLocked(l.job.Progress.Caught); err != nil || l.needs(ch) {
		t.Errorf("they are needed after the undoing: %v", err)
	}
}
