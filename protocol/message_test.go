package protocol

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"fmt"
	"math/big"
	"os"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func drawMessage(t *rapid.T) Message {
	raw := func(n int) []byte { return rapid.SliceOfN(rapid.Byte(), n, n).Draw(t, "bytes") }
	var (
		amount  = new(big.Int).SetBytes(raw(rapid.IntRange(0, maxAmount).Draw(t, "size")))
		n       = rapid.Uint64Min(1).Draw(t, "n")
		flag    = rapid.Bool().Draw(t, "flag")
		name    = rapid.StringMatching(`[a-z]{0,64}`).Draw(t, "name")
		a, b, c = [32]byte(raw(32)), [32]byte(raw(32)), [32]byte(raw(32))
		body    = raw(5)
		deal    = Deal{Rate: amount, Cycles: n, Round: n/2 + 1, Window: uint32(n%MaxWindow) + 1, Timed: n%2 == 0}
		consent = Consent{Payer: [20]byte(raw(20)), Salt: a, Signature: [65]byte(raw(65))}
	)
	var holder Consent
	if flag {
		deal.Extras, holder = &Extras{Fee: amount, Ceiling: big.NewInt(9)}, consent
	}
	return rapid.SampledFrom([]Message{
		Propose{Deal: deal, Program: name, Module: a, StateSize: n, Key: b, Channel: c, Image: a, Holder: holder},
		Counter{Deal: deal},
		Accept{Attestation: name, Quote: a[:], Collateral: body, EnclaveKey: b, SessionKey: c, Signature: [64]byte(raw(64)), HasModule: flag, HasImage: n%2 == 0},
		Refuse{Code: Code(n), Detail: name},
		Fund{Consent: consent, Rate: amount, Deposit: big.NewInt(7), Expiry: time.Unix(int64(n%maxSeconds), 0)},
		Ready{}, Module{Code: body}, Task{Round: n, Sealed: body}, Piece{Sealed: body}, Taken{},
		Round{Number: n, Done: n / 3, Final: flag, KeyHash: a, Signature: [64]byte(raw(64)), Ciphertext: body},
		Payment{Amount: amount, KeyHash: a, Signature: consent.Signature, Round: n},
		Key{Key: a}, Halt{Rate: amount}, Bill{Price: amount}, Resume{Consent: consent, Bills: flag},
		Standing{Amount: amount, Key: a, Unpaid: deal.Window, Closing: flag}, Finish{Close: flag}, Finished{},
	}).Draw(t, "message")
}

func encoded(m Message) []byte {
	frame, body := m.frame()
	frame.Body = body
	b, _ := appendFrame(nil, frame)
	return b
}

func parse(data []byte) (Message, error) {
	frames := frameReader{in: bufio.NewReader(bytes.NewReader(data))}
	frame, err := frames.next()
	if err != nil {
		return nil, err
	}
	body, err := frames.body(frame, 1<<10)
	if err != nil {
		return nil, err
	}
	return decode(frame, body)
}

// String has messages print what their extras are, and not where.
func (x *Extras) String() string { return fmt.Sprintf("%+v", *x) }

func TestEveryMessageSurvivesTheWire(t *testing.T) {
	for seed := range 500 {
		sent := rapid.Custom(drawMessage).Example(seed)
		if got, err := parse(encoded(sent)); err != nil || fmt.Sprintf("%T%+[1]v", got) != fmt.Sprintf("%T%+[1]v", sent) {
			t.Fatalf("sent %+v, got %+v, %v", sent, got, err)
		}
	}
}

func FuzzFrame(f *testing.F) {
	for seed := range 60 {
		f.Add(encoded(rapid.Custom(drawMessage).Example(seed)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := parse(data)
		if err != nil {
			return
		}
		if _, err := parse(encoded(m)); err != nil {
			t.Errorf("%+v was accepted, but not once encoded again: %v", m, err)
		}
	})
}

func exampleTerms() Terms {
	fill := func(b byte) [32]byte { return [32]byte(bytes.Repeat([]byte{b}, 32)) }
	return Terms{
		RequesterKey: fill(1), SessionKey: fill(2), ChainID: 1337, Contract: [20]byte(bytes.Repeat([]byte{3}, 20)),
		Channel: fill(4), Program: "life", Deal: Deal{Rate: big.NewInt(1000), Cycles: 5206, Round: 100, Window: 2},
	}
}

func TestTheSpecificationsVectorsHold(t *testing.T) {
	doc, err := os.ReadFile("../docs/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	withExtras := exampleTerms()
	withExtras.Deal.Extras = &Extras{Fee: big.NewInt(500), Ceiling: big.NewInt(2000)}
	timed := withExtras
	timed.Deal.Timed = true
	hash, second, third := exampleTerms().Hash(), withExtras.Hash(), timed.Hash()
	for _, vector := range [][]byte{hash[:], second[:], third[:], encoded(Halt{Rate: big.NewInt(1000)})} {
		if !strings.Contains(string(doc), "`"+hex.EncodeToString(vector)+"`") {
			t.Errorf("docs/protocol.md lacks %x", vector)
		}
	}
}

func TestTermsBindEveryField(t *testing.T) {
	for i, change := range []func(*Terms){
		func(t *Terms) { t.RequesterKey[0]++ }, func(t *Terms) { t.SessionKey[0]++ }, func(t *Terms) { t.ChainID++ },
		func(t *Terms) { t.Contract[0]++ }, func(t *Terms) { t.Channel[0]++ }, func(t *Terms) { t.Program = "ocr" },
		func(t *Terms) { t.Module[0]++ }, func(t *Terms) { t.Deal.Rate = big.NewInt(1) }, func(t *Terms) { t.Deal.Cycles++ },
		func(t *Terms) { t.Deal.Round++ }, func(t *Terms) { t.Deal.Window++ }, func(t *Terms) { t.Deal.Timed = true },
	} {
		changed := exampleTerms()
		if change(&changed); changed.Hash() == exampleTerms().Hash() {
			t.Errorf("change %d leaves the hash as it was", i)
		}
	}
}

func TestPieceHasALimitOfItsOwn(t *testing.T) {
	frame, _ := Piece{}.frame()
	frame.More = maxPiece + 1
	if _, err := bodySize(frame, 1<<30); err == nil {
		t.Error("a window of such pieces could fill the executor's memory")
	}
}
