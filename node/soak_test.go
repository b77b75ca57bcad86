package node

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// watchedVariable holds the home of an executor that is a process of its own,
// so that neither the chain nor other tests count as its memory.
const watchedVariable = "AIRTNT_TEST_WATCHED"

type vitals struct {
	Peer                         peer.ID
	Goroutines, Files, FreeSlots int
	Heap, Store                  int64
	Served                       uint64
	OpenChannels, Requesters     int
	Claimed                      chain.Wei
}

// watchedExecutorMain serves, and answers each line of input with its vitals.
func watchedExecutorMain() {
	home := os.Getenv(watchedVariable)
	if home == "" {
		return
	}
	n := must(Open(Config{Home: home, Network: filepath.Join(home, "network.toml")}))
	s := seller{must(n.Serve(context.Background(), testServeConfig(shortGrace, func(c *ServeConfig) { c.Policy.Slots = 1 })))}
	<-s.Found()
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		runtime.GC()
		runtime.GC() // the second empties the pools
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		claimed, _, _ := s.book.Earnings()
		_ = json.NewEncoder(os.Stdout).Encode(vitals{
			Peer: s.Peer(), Goroutines: runtime.NumGoroutine(), Files: len(must(os.ReadDir("/dev/fd"))), FreeSlots: s.status().FreeSlots,
			Heap: int64(memory.HeapAlloc), Store: must(os.Stat(filepath.Join(home, "store.db"))).Size(), Served: s.status().Served,
			OpenChannels: len(must(s.book.Uncollected())), Requesters: len(s.executor.Host.Network().Peers()) - 1, Claimed: claimed,
		})
	}
	s.kill()
	os.Exit(0)
}

// watchedExecutor returns a function that reads its vitals once it is at rest.
func (w *world) watchedExecutor(t *testing.T) func() vitals {
	cmd := exec.Command(must(os.Executable()))
	cmd.Env, cmd.Stderr = append(os.Environ(), watchedVariable+"="+w.home(t).Home), os.Stderr
	in, out := must(cmd.StdinPipe()), json.NewDecoder(must(cmd.StdoutPipe()))
	check(t, cmd.Start())
	t.Cleanup(func() { check(t, errors.Join(in.Close(), cmd.Wait())) })
	return func() (v vitals) {
		eventually(t, "the executor is at rest", func() bool {
			must(in.Write([]byte("\n")))
			check(t, out.Decode(&v))
			return v.OpenChannels == 0 && v.Requesters == 0
		})
		return v
	}
}

// runAndAbandon runs jobs from one new requester, and abandons every third in
// one of three ways. It returns what the executor was paid.
func (w *world) runAndAbandon(t *testing.T, executor peer.ID, jobs int) (paid chain.Wei) {
	b, job := w.buyer(t), pinned(lifeJob(20), executor)
	defer b.Close()
	job.Options.KeepOpen, job.Options.Patience = true, longWait
	for i := range jobs {
		ctx, abandon := context.WithCancel(t.Context())
		var at tamper
		switch i % 9 {
		case 2:
			at = abandonAt[protocol.Task](abandon)
		case 5:
			at = abandonAt[protocol.Round](abandon)
		case 8:
			at = abandonAt[protocol.Key](abandon)
		}
		b.watch(executor, at)
		if _, err := b.Run(ctx, job, b.events()); at == nil {
			check(t, err)
		} else if !errors.Is(err, context.Canceled) {
			t.Fatalf("an abandoned job ended with %v", err)
		}
		abandon()
	}
	b.watch(executor, nil)
	must(b.Settle(t.Context()))
	for _, ch := range b.channels() {
		paid = paid.Add(ch.Signed)
	}
	return paid
}

func abandonAt[M protocol.Message](abandon func()) tamper {
	return nth(1, func(*link, M) []protocol.Message {
		abandon()
		return nil
	})
}

func TestExecutorIsAsItBeganAfter500JobsAThirdAbandoned(t *testing.T) {
	t.Parallel()
	const each = 18 // jobs of one requester
	requesters := 28
	if testing.Short() || raceDetector() {
		requesters = 2
	}
	w := newWorld(t)
	read := w.watchedExecutor(t)
	executor := read().Peer
	paid := w.runAndAbandon(t, executor, 9) // starts all that starts lazily
	before := read()
	for range requesters {
		paid = paid.Add(w.runAndAbandon(t, executor, each))
	}
	after := read()
	// Idle connections to the chain come and go. A leak of one for each
	// requester, let alone each job, is well above this.
	const spareFiles, spareGoroutines = 6, 12
	for limit := time.Now().Add(15 * time.Second); time.Now().Before(limit) && after.Goroutines > before.Goroutines+spareGoroutines; {
		after = read()
	}
	t.Logf("before: %+v\nafter: %+v", before, after)

	jobs := int64(requesters * each)
	if after.Served-before.Served < uint64(jobs) {
		t.Errorf("only %d sessions were served", after.Served-before.Served)
	}
	wantEqual(t, "claimed", after.Claimed, paid)
	wantEqual(t, "free slots", after.FreeSlots, before.FreeSlots)
	for _, c := range []struct {
		what                 string
		before, after, spare int64
	}{
		{"goroutines", int64(before.Goroutines), int64(after.Goroutines), spareGoroutines},
		{"open files", int64(before.Files), int64(after.Files), spareFiles},
		{"bytes of heap", before.Heap, after.Heap, 1 << 20},
		{"bytes of store", before.Store, after.Store, 256 << 10}, // it keeps a row for each of its last 1,000 channels
	} {
		if c.after > c.before+c.spare {
			t.Errorf("%s grew from %d to %d", c.what, c.before, c.after)
		}
	}
}
