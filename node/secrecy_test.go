package node

import (
	"bytes"
	"encoding/hex"
	"io/fs"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/protocol"
)

// readTree returns every file in a folder, end to end.
func readTree(t *testing.T, dir string) (all []byte) {
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			all = append(all, must(os.ReadFile(path))...)
		}
		return err
	}))
	return all
}

// pieces returns every run of size bytes in data, also where it is written in hexadecimal.
func pieces(data []byte, size int) map[string]bool {
	found := map[string]bool{}
	for i := 0; i+size <= len(data); i++ {
		if piece := data[i : i+size]; !found[string(piece)] {
			found[string(piece)] = true
		}
		var decoded [32]byte
		if n, _ := hex.Decode(decoded[:], data[i:min(i+2*size, len(data))]); n == size {
			found[string(decoded[:n])] = true
		}
	}
	return found
}

func TestAllThatTheHostSawWithTheKeysOpensNoRound(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	logPath := filepath.Join(t.TempDir(), "log")
	log := must(os.Create(logPath))
	defer log.Close()
	w.log = slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	s, b := w.seller(t), w.buyer(t)

	// Scribbler's state is its input, and neither it nor a diff compresses:
	// whatever was not encrypted would show as it is.
	input := make([]byte, 4096)
	must(rand.NewChaCha8([32]byte{}).Read(input))
	job := pinned(lifeJob(30), s.Peer())
	job.Program, job.Module, job.Input = program.Wasm, benchguest.Scribbler(), input
	// A broken stream makes the host store a round, as well as pass it on.
	b.watch(s.Peer(), keysFirst(cutAt[protocol.Round](3)))
	var session []byte
	b.onRound = func(_ peer.ID, cycles uint64) {
		if cycles == 10 {
			id := must(b.book(b.network).Unsettled())[0].Channel.ID()
			session = must(must(b.book(b.network).Outgoing(id)).Keys.MarshalBinary())
		}
	}
	_, err := b.try(job)
	check(t, err)
	awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID)

	b.tap.mu.Lock()
	saw := slices.Concat(b.raw, readTree(t, s.node.Home()), must(os.ReadFile(logPath)))
	b.tap.mu.Unlock()
	rounds, keys := heard[protocol.Round](b.tap), heard[protocol.Key](b.tap)
	open := func(secret []byte, i int) []byte {
		r := rounds[i]
		plain, _ := roundCipher(secret, keys[i].Key).Open(nil, zeroNonce, r.Ciphertext, roundHeader(r.Number, r.Done, r.Final))
		return plain
	}

	// The same search must succeed in the requester's own record of the session.
	var secret []byte
	for piece := range pieces(session, 32) {
		if open([]byte(piece), 0) != nil {
			secret = []byte(piece)
		}
	}
	if secret == nil || !bytes.Contains(saw, rounds[0].Ciphertext) || !bytes.Contains(saw, keys[0].Key[:]) {
		t.Fatal("the test cannot open a round even with the secret, or did not record it")
	}
	candidates := pieces(saw, 32)
	candidates[string(make([]byte, 32))] = true
	if candidates[string(secret)] {
		t.Error("the host saw the session's secret")
	}
	for piece := range pieces(b.raw, 32) { // and nothing else on the wire serves in its place
		if open([]byte(piece), 0) != nil {
			t.Fatalf("%x from the wire opens the round", piece)
		}
	}

	seen := pieces(saw, 16)
	const previousKey = 32 // the one part of a result that the host knows
	for name, plaintext := range map[string][]byte{"input": input, "first result": open(secret, 0)[previousKey:], "second result": open(secret, 1)[previousKey:]} {
		for piece := range pieces(plaintext, 16) {
			if seen[piece] {
				t.Fatalf("the host saw %x of the %s", piece, name)
			}
		}
	}
}
