package enclave

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
)

type duplex struct {
	io.Reader
	io.Writer
}

func frame(m message, body []byte) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{byte(m)}, uint32(len(body))), body...)
}

func serveBytes(requests []byte) error {
	return Serve(duplex{bytes.NewReader(requests), io.Discard}, attest.Simulator{}, loadToy)
}

func TestEnclaveStopsAtAMalformedMessage(t *testing.T) {
	if err := serveBytes(frame(msgEnd, nil)); err != nil {
		t.Errorf("hanging up: %v", err)
	}
	for name, c := range map[string]struct{ request, want string }{
		"unknown":   {string(frame(99, nil)), "unexpected message"},
		"a reply":   {string(frame(msgOK, nil)), "unexpected message"},
		"short":     {string(frame(msgRun, make([]byte, 39))), "unexpected message"},
		"oversized": {string([]byte{byte(msgLoad), 0x7f, 0, 0, 0}), "unexpected message"},
		"cut off":   {string(frame(msgRun, make([]byte, 40))[:5]), "unexpected EOF"},
	} {
		if err := serveBytes([]byte(c.request)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// With no requester, a host gets no round out of the enclave.
func FuzzServe(f *testing.F) {
	id := toyID("edit")
	f.Add(slices.Concat(
		frame(msgBegin, appendID(bytes.Repeat([]byte{9}, 32), id)), frame(msgPrepare, append(appendID(nil, id), "edit"...)),
		frame(msgLoad, make([]byte, 50)), frame(msgRun, bytes.Repeat([]byte{1}, 40)), frame(msgEnd, nil)))
	f.Fuzz(func(t *testing.T, requests []byte) {
		s, l := newServer(), newLink(duplex{bytes.NewReader(requests), io.Discard})
		for s.answer(l) == nil {
			if s.task != nil || s.session.next > 1 {
				t.Fatal("a task was loaded")
			}
		}
	})
}

func TestAllThatTheHostSawAndKDoNotOpenARound(t *testing.T) {
	host, inside := net.Pipe()
	served := make(chan error)
	go func() { served <- Serve(inside, attest.Simulator{}, loadToy) }()
	defer func() { host.Close(); check(<-served) }()
	var seen bytes.Buffer
	l := newLink(duplex{io.TeeReader(host, &seen), io.MultiWriter(host, &seen)})
	ask := func(m message, body []byte) fields {
		check(l.send(m, body, nil))
		_, reply, err := l.receive(replySizes[m])
		check(err)
		return reply
	}
	_, hello, err := l.receive(helloSizes)
	check(err)
	id, h := toyID("edit"), must(NewHandshake())
	requesterKey := h.PublicKey()
	g := ask(msgBegin, appendID(requesterKey[:], id))
	s := must(h.Finish([32]byte(hello[1+nameSize:]), id, Greeting{g.bytes32(), g.bytes64()}))
	ask(msgPrepare, append(appendID(nil, id), "edit"...))
	ask(msgLoad, must(s.Seal(editTask)))
	r, k := parseRound(ask(msgRun, binary.BigEndian.AppendUint64(terms[:], 1)))
	res := must(s.Open([]Round{r}, k))[0]

	stateHash, outputHash := sha256.Sum256(editTask.State), sha256.Sum256(res.Output)
	for _, secret := range [][]byte{[]byte("plaintext"), res.Diff, stateHash[:], outputHash[:], s.secret[:]} {
		if bytes.Contains(seen.Bytes(), secret) {
			t.Errorf("the host saw %q", secret)
		}
	}
	// The host knows all of a session but its secret, and tries all it has for that.
	known := slices.Concat(seen.Bytes(), s.id[:], s.chain[:], make([]byte, 32))
	for at := range len(known) - 31 {
		guess := s
		for _, guess.secret = range [][32]byte{[32]byte(known[at:]), mac(s.id, known[at:at+32])} {
			if _, err := guess.Open([]Round{r}, k); err == nil {
				t.Fatalf("the bytes at %d open the round", at)
			}
		}
	}
}

func TestCacheCompilesOnceAndKeepsTheProgramInUse(t *testing.T) {
	loads, releases := 0, 0
	c := cache{load: func(id program.ID, module []byte) (program.Program, error) {
		loads++
		p, err := loadToy(id, module)
		p.Release = func() { releases++ }
		return p, err
	}}
	inUse := toyID("0")
	for i := range 3 * maxPrograms {
		for _, module := range []string{fmt.Sprint(i), "favourite"} {
			check(c.add(toyID(module), []byte(module), inUse))
		}
	}
	if _, ok := c.get(inUse); !ok || loads != 3*maxPrograms+1 || loads-releases != maxPrograms {
		t.Errorf("%d loads, %d releases, program in use kept: %v", loads, releases, ok)
	}
	for i := range c.entries {
		c.entries[i].size = program.MaxModule
	}
	check(c.add(toyID("new"), []byte("new"), inUse))
	if len(c.entries) != 2 {
		t.Errorf("%d programs are kept beside one of the largest size", len(c.entries)-1)
	}
	if c.close(); loads != releases {
		t.Errorf("%d loads, %d releases", loads, releases)
	}
}
