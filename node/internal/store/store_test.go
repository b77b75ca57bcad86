package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/market"
)

const (
	writerVariable = "AIRTNT_TEST_WRITER" // names a home, in a process that only writes to it
	writerTurns    = 25
)

func TestMain(m *testing.M) {
	dir := os.Getenv(writerVariable)
	if dir == "" {
		e2e.Main(m)
	}
	b := must(Open(dir)).Book(domain, "", account)
	for range writerTurns {
		must(0, b.Transactions(func(pending []byte) ([]byte, error) { return append(pending, 'x'), nil }))
	}
}

func journal(b *Book) (stored []byte) {
	must(0, b.Transactions(func(pending []byte) ([]byte, error) {
		stored = pending
		return pending, nil
	}))
	return stored
}

func TestProcessesThatShareANewStoreLoseNoUpdate(t *testing.T) {
	dir := t.TempDir()
	writers := make([]*exec.Cmd, 4)
	for i := range writers {
		writers[i] = exec.CommandContext(t.Context(), must(os.Executable()))
		writers[i].Env, writers[i].Stderr = append(os.Environ(), writerVariable+"="+dir), os.Stderr
		check(t, writers[i].Start())
	}
	for _, writer := range writers {
		check(t, writer.Wait())
	}
	same(t, "updates", len(journal(openBook(t, dir))), len(writers)*writerTurns)
}

func TestJournalBelongsToAnAccountOnAChainWhateverTheContract(t *testing.T) {
	b, refusal := openBook(t, t.TempDir()), errors.New("no")
	check(t, b.Transactions(func([]byte) ([]byte, error) { return []byte("kept"), nil }))
	if err := b.Transactions(func([]byte) ([]byte, error) { return []byte("dropped"), refusal }); !errors.Is(err, refusal) {
		t.Errorf("a failed update gave %v", err)
	}
	otherContract, otherChain := domain, domain
	otherContract.Contract[0]++
	otherChain.ChainID++
	same(t, "another contract", string(journal(b.Book(otherContract, "", account))), "kept")
	same(t, "another chain", string(journal(b.Book(otherChain, "", account))), "")
}

func TestWriteThatFailsHalfWayStoresNothing(t *testing.T) {
	b := openBook(t, t.TempDir())
	err := b.Write(market.Entry{Channels: []market.Outgoing{sampleOutgoing("a")}, Job: &market.Job{ID: "absent"}, Diffs: [][]byte{{1}}})
	if err == nil {
		t.Fatal("a diff was stored for no job")
	}
	same(t, "channels", must(b.Unsettled()), nil)
}

func TestStoreThatCannotBeReadIsRefusedAndLeftAlone(t *testing.T) {
	newer, damaged := t.TempDir(), t.TempDir()
	b := openBook(t, newer)
	check(t, b.write(func(t tx) error { return t.exec(fmt.Sprint("PRAGMA user_version = ", len(migrations)+1)) }))
	check(t, b.Close())
	check(t, os.WriteFile(filepath.Join(damaged, "store.db"), bytes.Repeat([]byte("noise"), 1000), 0o600))
	for dir, words := range map[string]string{newer: "upgrade airtnt", damaged: "not a database"} {
		path := filepath.Join(dir, "store.db")
		before := must(os.ReadFile(path))
		if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), words) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q and the path", err, words)
		}
		if !bytes.Equal(must(os.ReadFile(path)), before) {
			t.Errorf("the file that gave %q was changed", words)
		}
	}
}

func TestStoreIsPrivateInAFolderOfAnyName(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a b?c=%41#é")
	storeSampleJob(t, openBook(t, dir), "a", nil, nil)
	for _, name := range []string{"store.db", "store.db-wal", "store.db-shm"} {
		if info := must(os.Stat(filepath.Join(dir, name))); info.Mode().Perm() != 0o600 || info.Size() == 0 {
			t.Errorf("%s has mode %s and %d bytes", name, info.Mode(), info.Size())
		}
	}
}

func TestLockHasOneHolder(t *testing.T) {
	dir := t.TempDir()
	first, second := openBook(t, dir), openBook(t, dir)
	unlock := must(first.Lock("a"))
	if _, err := second.Lock("a"); !errors.Is(err, market.ErrLocked) {
		t.Errorf("a second holder got %v", err)
	}
	unlock()
	must(second.Lock("a"))()
}
