package enclave

import (
	"bytes"
	"crypto/ecdh"
	"crypto/ed25519"
	"encoding/hex"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/internal/diff"
	"github.com/airtnt/airtnt/enclave/program"
)

// manualVector returns the hexadecimal values in the manual, by name.
func manualVector() map[string]string {
	_, block, _ := strings.Cut(string(must(os.ReadFile("../docs/enclave.md"))), "```vector")
	block, _, _ = strings.Cut(block, "```")
	values, name := map[string]string{}, ""
	for line := range strings.Lines(strings.TrimSpace(block)) {
		words := strings.Fields(line)
		if len(words) == 2 {
			name = words[0]
		}
		values[name] += words[len(words)-1]
	}
	return values
}

func TestVectorInTheManualHolds(t *testing.T) {
	want := manualVector()
	expect := func(name string, got []byte) {
		t.Helper()
		if hex.EncodeToString(got) != want[name] {
			t.Errorf("%s is %x, but the manual has %s", name, got, want[name])
		}
		delete(want, name)
	}
	all := func(b byte) []byte { return bytes.Repeat([]byte{b}, 32) }
	signer, id, terms := ed25519.NewKeyFromSeed(all(1)), program.Identify(program.Wasm, []byte("module")), [32]byte(all(5))
	r, g := &Handshake{must(ecdh.X25519().NewPrivateKey(all(2)))}, &Handshake{must(ecdh.X25519().NewPrivateKey(all(3)))}

	enclaveKey, requesterKey := publicKey(signer), r.PublicKey()
	reportData := ReportData(enclaveKey)
	inside, greeting, err := g.greet(signer, requesterKey, id)
	check(err)
	s := must(r.Finish(enclaveKey, id, greeting))
	expect("enclave-key", enclaveKey[:])
	expect("report-data", reportData[:])
	expect("requester-key", requesterKey[:])
	expect("greeting-key", greeting.Key[:])
	expect("greeting-sig", greeting.Signature[:])
	expect("session-id", s.id[:])
	expect("secret", s.secret[:])

	state := []byte("hello, world")
	sealed := must(s.seal(Task{State: state, Cycles: 5, Args: []string{"-v"}}, [saltSize]byte(all(4))))
	expect("sealed-task", sealed)
	expect("chain-0", s.chain[:])
	must(inside.unseal(sealed))

	change := new(diff.Encoder).Diff(state, []byte("hello, World"))
	expect("diff-1", change)
	var previousK [32]byte
	for _, rep := range []report{{done: 3, diff: change, body: []byte("one")}, {done: 1, flags: flagFinished, body: []byte("two")}} {
		k := [32]byte(all(5 + byte(s.Next())))
		round := must(inside.encrypt(rep, k, previousK))
		inside.sign(signer, terms, &round)
		check(s.Verify(terms, round))
		expect(fmt.Sprint("ciphertext-", round.Number), round.Ciphertext)
		expect(fmt.Sprint("signature-", round.Number), round.Signature[:])
		expect(fmt.Sprint("chain-", round.Number), s.chain[:])
		previousK = k
	}
	if len(want) > 0 {
		t.Errorf("not checked: %v", want)
	}
}
