package enclave

import (
	"bytes"
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
)

var editTask = Task{State: toyState(100, "a plaintext state"), Cycles: 10}

func TestGreetingBindsEnclaveRequesterAndProgram(t *testing.T) {
	s, h, id := newServer(), must(NewHandshake()), toyID("edit")
	key, g := publicKey(s.signer), must(s.begin(h.PublicKey(), id))
	refused := func(what string, h *Handshake, key [32]byte, id program.ID, g Greeting) {
		_, err := h.Finish(key, id, g)
		wantError(t, what, err, ErrGreeting)
	}
	refused("another enclave", h, [32]byte{1}, id, g)
	refused("another requester", must(NewHandshake()), key, id, g)
	refused("another module", h, key, toyID("idle"), g)
	refused("another kind", h, key, program.ID{Kind: program.WASI, Module: id.Module}, g)
	refused("the host's key", h, key, id, Greeting{must(NewHandshake()).PublicKey(), g.Signature})
	lowOrder := ed25519.Sign(s.signer, transcript(key, h.PublicKey(), [32]byte{}, id))
	refused("a key of low order", h, key, id, Greeting{Signature: [64]byte(lowOrder)})
	if must(s.begin(h.PublicKey(), id)).Key == g.Key {
		t.Error("a replayed handshake gets the same session")
	}
}

func TestOnlyTheNextHonestRoundVerifies(t *testing.T) {
	p := newPair("edit").start(editTask)
	first, _ := p.buy(2)
	honest, _ := p.run(2)
	third, _ := p.run(2)
	other := newPair("edit").start(editTask) // the same enclave key, program and task
	other.buy(2)
	spliced, _ := other.run(2)

	edit := func(r Round, f func(*Round)) Round {
		r.Ciphertext = slices.Clone(r.Ciphertext)
		f(&r)
		return r
	}
	for name, c := range map[string]struct {
		round Round
		want  error
	}{
		"replayed":          {first, ErrRoundNumber},
		"reordered":         {third, ErrRoundNumber},
		"renumbered":        {edit(third, func(r *Round) { r.Number-- }), ErrReceipt},
		"spliced":           {spliced, ErrReceipt},
		"more cycles":       {edit(honest, func(r *Round) { r.Done++ }), ErrReceipt},
		"ended early":       {edit(honest, func(r *Round) { r.Final = true }), ErrReceipt},
		"another key":       {edit(honest, func(r *Round) { r.KeyHash[0]++ }), ErrReceipt},
		"other ciphertext":  {edit(honest, func(r *Round) { r.Ciphertext[0]++ }), ErrReceipt},
		"forged":            {edit(honest, func(r *Round) { r.Signature[0]++ }), ErrReceipt},
		"past the task":     {edit(honest, func(r *Round) { r.Done = 9 }), ErrCycles},
		"idle":              {edit(honest, func(r *Round) { r.Done = 0 }), ErrCycles},
		"last but no final": {edit(honest, func(r *Round) { r.Done = 8 }), ErrCycles},
		"oversized":         {edit(honest, func(r *Round) { r.Ciphertext = make([]byte, MaxCiphertext+1) }), ErrTooLarge},
	} {
		s := p.Session
		wantError(t, name, s.Verify(terms, c.round), c.want)
		if s != p.Session {
			t.Errorf("%s: the session advanced", name)
		}
	}
	wantError(t, "other terms", p.Verify([32]byte{}, honest), ErrReceipt)
	check(p.Verify(terms, honest))
	check(p.Verify(terms, third))
	last, _, err := p.enclave.run([32]byte{'n'}, 99)
	check(err)
	check(p.Verify([32]byte{'n'}, last))
	wantError(t, "after the final round", p.Verify(terms, Round{Number: p.Next()}), ErrNoTask)
}

func TestReceiptBindsTheStateThatWasSealed(t *testing.T) {
	p := newPair("edit")
	abandoned := p.Session
	check(p.enclave.load(must(abandoned.Seal(Task{State: toyState(100, "another"), Cycles: 10}))))
	must(p.Seal(editTask))
	r, _ := p.run(1)
	wantError(t, "a round from another state", p.Verify(terms, r), ErrReceipt)
}

func TestSealingAgainAfterRollbackUsesAnotherKey(t *testing.T) {
	a := newPair("edit").Session
	b := a
	if bytes.Equal(must(a.Seal(editTask))[saltSize:], must(b.Seal(editTask))[saltSize:]) {
		t.Fatal("key and nonce were used twice")
	}
}

func TestHostCannotReplaySwapOrAlterTasks(t *testing.T) {
	p := newPair("edit")
	first := must(p.Seal(editTask))
	altered := slices.Clone(first)
	altered[len(altered)/2]++
	refuse := func(what string, sealed []byte) {
		if p.enclave.load(slices.Clone(sealed)) == nil {
			t.Fatalf("the enclave took %s", what)
		}
	}
	refuse("an altered task", altered)
	refuse("an empty task", nil)
	refuse("another session's task", must(newPair("edit").Seal(editTask)))
	check(p.enclave.load(slices.Clone(first)))
	refuse("a task twice", first)
	p.buy(10)
	refuse("an earlier task", first)
	if r, _ := p.start(editTask).buy(10); r.Number != 2 {
		t.Fatalf("the second task began with round %d", r.Number)
	}
}

func TestSealRefusesWhatTheEnclaveWould(t *testing.T) {
	p := newPair("edit")
	for name, task := range map[string]Task{
		"no cycles":      {},
		"a huge state":   {Cycles: 1, State: make([]byte, program.MaxState+1)},
		"many arguments": {Cycles: 1, Args: make([]string, maxArgs+1)},
		"long arguments": {Cycles: 1, Args: []string{strings.Repeat("a", maxArgBytes+1)}},
	} {
		if _, err := p.Seal(task); err == nil || p.Left() != 0 {
			t.Errorf("%s was sealed", name)
		}
	}
	if _, err := new(Session).Seal(editTask); err == nil {
		t.Error("a task was sealed with no secret")
	}
	_, err := p.start(editTask).Seal(editTask)
	wantError(t, "a second task", err, ErrTaskRunning)
}

func TestKeyOpensEarlierRoundsButNoLaterOne(t *testing.T) {
	p := newPair("edit")
	var run []Round
	var keys [][32]byte
	for range 2 {
		for p.start(editTask); p.Left() > 0; {
			r, k := p.run(4)
			check(p.Verify(terms, r))
			run, keys = append(run, r), append(keys, k)
		}
	}
	before := fmt.Sprint(run)
	all := must(p.Open(run, keys[5]))
	for i := range run {
		if alone := must(p.Open(run[i:i+1], keys[i]))[0]; !reflect.DeepEqual(alone, all[i]) || alone.Done != run[i].Done {
			t.Errorf("round %d opens differently in a run", i+1)
		}
	}
	if fmt.Sprint(run) != before {
		t.Error("Open changed its rounds")
	}
	_, err := p.Open(run, keys[4])
	wantError(t, "an earlier key", err, ErrKey)
	_, _, err = p.decrypt(run[5], keys[4])
	if err == nil {
		t.Error("the requester can decrypt a round that it has not bought")
	}
	_, err = p.Open([]Round{run[0], run[2]}, keys[2])
	wantError(t, "a gap", err, ErrRoundNumber)
}

func TestStoredSessionCarriesOn(t *testing.T) {
	p := newPair("edit").start(editTask)
	p.buy(3)
	stored := must(p.MarshalBinary())
	p.Session = Session{}
	for _, bad := range [][]byte{nil, stored[:len(stored)-1], append([]byte{3}, stored[1:]...)} {
		if p.UnmarshalBinary(bad) == nil {
			t.Errorf("restored a session from %x", bad)
		}
	}
	check(p.UnmarshalBinary(stored))
	if r, _ := p.buy(99); r.Number != 2 || r.Done != 7 {
		t.Fatalf("round %d did %d cycles", r.Number, r.Done)
	}
}

func TestPrintingASessionShowsNoSecret(t *testing.T) {
	show := func(s Session) string {
		var out bytes.Buffer
		for _, verb := range []string{"%v", "%+v", "%#v", "%x", "%d", "%s"} {
			fmt.Fprintf(&out, verb+verb+verb, s, &s, struct{ S Session }{s})
		}
		out.WriteString(slog.AnyValue(s).Resolve().String())
		check(json.NewEncoder(&out).Encode([]any{s}))
		return out.String()
	}
	s := newPair("edit").Session
	blank := s
	blank.secret = [32]byte{}
	if show(s) != show(blank) {
		t.Fatalf("the secret shows in %s", show(s))
	}
}
