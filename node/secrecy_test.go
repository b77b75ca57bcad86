package node

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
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
	for name, plaintext := range map[string][]byte{"input": input, "module": job.Module, "first result": open(secret, 0)[previousKey:], "second result": open(secret, 1)[previousKey:]} {
		for piece := range pieces(plaintext, 16) {
			if seen[piece] {
				t.Fatalf("the host saw %x of the %s", piece, name)
			}
		}
	}
}

// secrets gives bytes that do not compress, so that they would show as they are.
type secrets struct {
	source *rand.ChaCha8
	drawn  map[string][]byte
}

func (s secrets) draw(name string) []byte {
	b := make([]byte, 96)
	must(s.source.Read(b))
	s.drawn[name] = bytes.ReplaceAll(b, []byte{0}, []byte{1}) // as an argument must be
	return s.drawn[name]
}

// echoModule prints 64 random bytes, and holds data.
func echoModule(t *testing.T, data []byte) []byte {
	var escaped []byte
	for _, b := range data {
		escaped = fmt.Appendf(escaped, `\%02x`, b)
	}
	return guestbuild.Assemble(t, `(module
		(import "wasi_snapshot_preview1" "random_get" (func $random (param i32 i32) (result i32)))
		(import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
		(memory (export "memory") 1) (data (i32.const 0) "\10\00\00\00\40\00\00\00") (data (i32.const 1024) "`+string(escaped)+`")
		(func (export "_start")
			(drop (call $random (i32.const 16) (i32.const 64)))
			(drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8)))))`)
}

func TestHostSeesNothingOfACommand(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	logPath := filepath.Join(t.TempDir(), "log")
	log := must(os.Create(logPath))
	defer log.Close()
	w.log = slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	s, b := w.seller(t), w.buyer(t)
	b.watch(s.Peer(), func(_ *link, m protocol.Message) []protocol.Message { return deliver(m) })

	secret := secrets{rand.NewChaCha8([32]byte{}), map[string][]byte{}}
	once := Job{
		Program: program.Command, Module: echoModule(t, secret.draw("module")), Input: secret.draw("stdin"), Options: Options{Budget: ether},
		Args: []string{string(secret.draw("arguments"))}, Env: []string{"A=" + string(secret.draw("environment"))},
		Dirs: []Dir{{FS: fstest.MapFS{"a": {Data: secret.draw("files")}}, Guest: "/in"}},
	}
	each := once
	once.OutDir = &Dir{FS: fstest.MapFS{"a": {Data: secret.draw("files to change")}}, Guest: "/work"}
	each.Program, each.Input, each.Lines = program.WASI, nil, []string{string(secret.draw("item"))}
	must(b.try(each))
	events := b.events()
	events.Files = func(fs.FS) error { return nil }
	must(b.Run(t.Context(), once, events))
	if secret.drawn["random bytes"] = b.output.Bytes(); b.output.Len() != 64 {
		t.Fatalf("the command printed %d bytes", b.output.Len())
	}
	plainHash := sha256.Sum256(once.Module)
	secret.drawn["module's plain hash"] = plainHash[:]

	b.tap.mu.Lock()
	seen := pieces(slices.Concat(b.raw, readTree(t, s.node.Home()), must(os.ReadFile(logPath))), 16)
	b.tap.mu.Unlock()
	name := heard[protocol.Propose](b.tap)[0].Module
	if len(heard[protocol.Piece](b.tap)) == 0 || !seen[string(name[:16])] {
		t.Fatal("the test did not record the job")
	}
	for what, plaintext := range secret.drawn {
		for piece := range pieces(plaintext, 16) {
			if seen[piece] {
				t.Fatalf("the host saw %x of the %s", piece, what)
			}
		}
	}
}
