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
	"github.com/airtnt/airtnt/enclave/internal/patch"
	"github.com/airtnt/airtnt/enclave/program"
)

// manualVector returns the hexadecimal values in the manual, by name.
func manualVector(fence string) map[string]string {
	_, block, _ := strings.Cut(string(must(os.ReadFile("../docs/enclave.md"))), "```"+fence+"\n")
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

// checkVector returns a function that must be given each of a vector's values.
func checkVector(t *testing.T, fence string) func(name string, got []byte) {
	want := manualVector(fence)
	t.Cleanup(func() {
		if len(want) > 0 {
			t.Errorf("not checked: %v", want)
		}
	})
	return func(name string, got []byte) {
		t.Helper()
		if hex.EncodeToString(got) != want[name] {
			t.Errorf("%s is %x, but the manual has %s", name, got, want[name])
		}
		delete(want, name)
	}
}

func all(b byte) []byte { return bytes.Repeat([]byte{b}, 32) }

func TestVectorInTheManualHolds(t *testing.T) {
	expect := checkVector(t, "vector")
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
}

func TestShipmentVectorInTheManualHolds(t *testing.T) {
	expect := checkVector(t, "shipment")
	signer, id := ed25519.NewKeyFromSeed(all(1)), program.Identify(program.Command, []byte("module"))
	r, g := &Handshake{must(ecdh.X25519().NewPrivateKey(all(2)))}, &Handshake{must(ecdh.X25519().NewPrivateKey(all(3)))}
	s, _, err := g.greet(signer, r.PublicKey(), id)
	check(err)
	state := []byte("hello, world")
	sh := Shipment{State: state, Cycles: 5, Module: NewParcel([]byte("module"), [32]byte{}), Image: NewParcel([]byte("image"), [32]byte(all(8)))}
	imageName := sh.Image.Name()
	expect("module-ticket", sh.Module.ticket[:])
	expect("module-name", id.Module[:])
	expect("image-name", imageName[:])
	expect("secret", s.secret[:])
	manifest, pieces, err := s.ship(sh, [saltSize]byte(all(4)))
	check(err)
	expect("manifest", manifest)
	for i := range 3 {
		expect(fmt.Sprint("piece-", i+1), pieces.Next())
	}
	expect("chain-0", s.chain[:])

	var e patch.Encoder
	e.Start(len(state))
	e.Add(program.Range{Data: []byte(" World"), Was: state[6:], From: 6})
	e.Add(program.Range{Data: make([]byte, 512)})
	e.Add(program.Range{Data: []byte("!")})
	change, _, err := e.Finish()
	check(err)
	expect("patch", change)
}
