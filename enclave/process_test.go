package enclave

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
)

func TestProcessServesOneSessionAfterAnother(t *testing.T) {
	p, ctx := startEnclave(t), t.Context()
	if want := must(attest.Simulator{}.Quote(ReportData(p.Key()))); p.Kind() != attest.Simulated || !bytes.Equal(p.Quote(), want) {
		t.Fatalf("a %s quote that does not bind the key", p.Kind())
	}
	for _, size := range []int{10, 3 * linkBuffer} {
		state := append(toyState(5, ""), noise(size)...)
		s := startTask(p, "edit", Task{State: state, Cycles: 9}) // the one before is left running
		r, k, err := p.Run(ctx, terms, 3)
		check(err)
		check(s.Verify(terms, r))
		want := &toy{"edit", bytes.Clone(state)}
		_, output, _ := want.Run(3)
		res := must(s.Open([]Round{r}, k))[0]
		if r.Number != 1 || !bytes.Equal(must(Apply(state, res.Diff)), want.state) || !bytes.Equal(res.Output, output) {
			t.Fatalf("round %d has the wrong result", r.Number)
		}
	}
	check(p.End(ctx))
	_, _, err := p.Run(ctx, terms, 1)
	wantError(t, "after End", err, ErrRejected)
}

func TestRejectionLeavesTheEnclaveUsable(t *testing.T) {
	p, ctx, id := startEnclave(t), t.Context(), toyID("edit")
	rejected := func(err error, want string) {
		t.Helper()
		if !errors.Is(err, ErrRejected) || !strings.Contains(err.Error(), want) || !p.Alive() {
			t.Errorf("got %v, want a rejection with %q", err, want)
		}
	}
	rejected(p.Load(ctx, nil), "has not begun")
	rejected(p.Prepare(ctx, id, []byte("idle")), "the module is not")
	rejected(p.Prepare(ctx, toyID("garbage"), []byte("garbage")), "not Wasm")
	rejected(p.Prepare(ctx, id, make([]byte, program.MaxModule+1)), "too large")
	rejected(p.Prepare(ctx, program.ID{Kind: "chess"}, nil), "unknown kind")
	rejected(p.Prepare(ctx, program.ID{Kind: program.Life, Module: id.Module}, nil), "takes no module")
	_, err := p.Begin(ctx, [32]byte{}, id)
	rejected(err, "key is unusable")
	must(p.Begin(ctx, must(NewHandshake()).PublicKey(), id))
	rejected(p.Load(ctx, nil), "not been prepared")
	s := startTask(p, "edit", editTask)
	rejected(p.Load(ctx, nil), "has not ended")
	r, _, err := p.Run(ctx, terms, 1)
	check(err)
	check(s.Verify(terms, r))
}

func TestHasFollowsWhatTheEnclaveKeeps(t *testing.T) {
	p := startEnclave(t)
	for i := range maxPrograms + 1 {
		module := fmt.Sprint(i)
		before := p.Has(toyID(module))
		check(p.Prepare(t.Context(), toyID(module), []byte(module)))
		if before || !p.Has(toyID(module)) || p.Has(toyID("0")) != (i < maxPrograms) {
			t.Fatalf("wrong after %d programs", i+1)
		}
	}
}

func TestDeathIsNoRejection(t *testing.T) {
	p := startEnclave(t)
	startTask(p, "exit", editTask)
	for range 2 {
		_, _, err := p.Run(t.Context(), terms, 1)
		if err == nil || errors.Is(err, ErrRejected) || !strings.Contains(err.Error(), "exit status 9") || p.Alive() {
			t.Fatalf("got %v", err)
		}
	}
}

func TestContextThatHasEndedAlreadyCostsNoProcess(t *testing.T) {
	p := startEnclave(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	wantError(t, "End", p.End(ctx), context.Canceled)
	check(p.End(t.Context()))
}

func TestFailedStartSaysWhy(t *testing.T) {
	_, err := startRole(t.Context(), "broken")
	if err == nil || !strings.Contains(err.Error(), "no such device") || !strings.Contains(err.Error(), "exit status 3") {
		t.Errorf("a broken enclave: %v", err)
	}
	for _, command := range [][]string{nil, {t.TempDir() + "/absent"}} {
		if _, err := Start(t.Context(), command, nil); err == nil {
			t.Errorf("%q started", command)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	_, err = startRole(ctx, "silent")
	wantError(t, "a silent enclave", err, context.DeadlineExceeded)
}
