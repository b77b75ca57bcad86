package store_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node/internal/store"
)

func earningsBook(t *testing.T, dir string) *store.Book {
	t.Helper()
	s, err := store.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s.Book(chain.Domain{ChainID: 1}, "", common.Address{1})
}

func TestEarningsOverTimeSurviveARestartAndPruning(t *testing.T) {
	dir, start := t.TempDir(), time.Unix(1_800_000_000, 0).Truncate(time.Hour)
	book := earningsBook(t, dir)
	for _, note := range []struct {
		at    time.Duration
		total uint64
	}{{-2000 * time.Hour, 50}, {-1000 * time.Hour, 100}, {0, 101}, {time.Second, 103}, {time.Hour - 1, 107}, {2 * time.Hour, 117}, {3 * time.Hour, 110}} {
		if err := book.NoteEarned(start.Add(note.at), chain.NewWei(note.total)); err != nil {
			t.Fatal(err)
		}
	}
	book, err := earningsBook(t, dir).LastServed(common.Address{1})
	if err != nil || book == nil {
		t.Fatal(book, err)
	}
	// The total falls when a payer takes back what was never claimed.
	if got, err := book.EarnedDuring(start, time.Hour, 4); err != nil || fmt.Sprint(got) != "[7 wei 0 wei 10 wei 0 wei]" {
		t.Errorf("by the hour: %v, %v", got, err)
	}
	if got, err := book.EarnedDuring(start.Add(-2000*time.Hour), time.Hour, 1); err != nil || !got[0].IsZero() {
		t.Errorf("an old record is kept: %v, %v", got, err)
	}
	if other, err := book.LastServed(common.Address{2}); other != nil || err != nil {
		t.Errorf("another account has served: %v", err)
	}
}

func TestPayoutIsCountedOnceByTheWriteThatJournalsIt(t *testing.T) {
	book := earningsBook(t, t.TempDir())
	payout := book.Payout(chain.NewWei(5))
	write := func(journal string, err error) func() error {
		return func() error {
			if got := payout.Transactions(func([]byte) ([]byte, error) { return []byte(journal), err }); !errors.Is(got, err) {
				return got
			}
			return nil
		}
	}
	for _, step := range []struct {
		name string
		do   func() error
		want uint64
	}{
		{"a read", write("", nil), 0},
		{"a failed write", write("signed", errors.New("failed")), 0},
		{"the first write", write("signed", nil), 5},
		{"a later write", write("mined", nil), 5},
		{"another payout's revert before it was stored", book.Payout(chain.NewWei(2)).Reverted, 5},
		{"its own revert", payout.Reverted, 0},
	} {
		if err := step.do(); err != nil {
			t.Fatal(err)
		}
		if got, err := book.PaidOut(); err != nil || got != chain.NewWei(step.want) {
			t.Fatalf("after %s, %s is paid out (%v)", step.name, got, err)
		}
	}
}
