package store

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"testing"
	"time"

	"github.com/airtnt/airtnt/market"
)

func bulkOf(t *testing.T, b *Book, job string) (bulk Bulk) {
	t.Helper()
	check(t, b.ReadBulk(job, &bulk))
	return bulk
}

// diffTo returns a diff that replaces a whole state.
func diffTo(old, next []byte) []byte {
	diff := []byte{1}
	for _, n := range []int{len(old), len(next), 1, 2 * len(next)} {
		diff = binary.AppendUvarint(diff, uint64(n))
	}
	return append(diff, next...)
}

func TestCommandComesBackAsItWasStored(t *testing.T) {
	b, job := openBook(t, t.TempDir()), sampleJob("a")
	job.OutDir, job.Lines, job.Plain = "/out\xff", true, true
	job.Summary = Summary{Generation: 1, Population: 2, Exited: true, Status: 134, Trap: "unreachable"}
	for field, value := range reflect.ValueOf(job.Summary).Fields() {
		if value.IsZero() {
			t.Errorf("the sample has no %s", field.Name)
		}
	}
	items := []Item{{Path: "line 1", Name: "1", Held: true}, {Path: "line 2", Name: "2", Held: true, Data: "\x00\xff"}}
	want := Bulk{Module: []byte("m"), State: []byte("s"), Image: []byte("i"), Setup: []byte("u"), Manifest: []byte("f")}
	check(t, b.CreateJob(job, want, items))

	large := bytes.Repeat([]byte("large"), pieceSize/2)
	for _, entry := range []market.Entry{
		{State: []byte("new"), Checkpoints: []market.Checkpoint{{Item: 0, Data: large}, {Item: 1, Data: []byte("old")}}},
		{Diffs: [][]byte{diffTo([]byte("new"), large), diffTo(large, large[1:])}, Checkpoints: []market.Checkpoint{{Item: 0}, {Item: 1, Data: large}}},
	} {
		entry.Job = &job.Job
		check(t, b.Write(entry))
	}
	want.State, want.Checkpoints = large[1:], map[uint64][]byte{1: large}
	if !reflect.DeepEqual(bulkOf(t, b, "a"), want) {
		t.Error("the bulk has changed")
	}
	same(t, "items", []Item{must(b.Item("a", 0)), must(b.Item("a", 1))}, items)
	got := must(b.Jobs("a"))[0]
	got.Created, got.Updated = job.Created, job.Updated
	same(t, "job", &got, job)

	job.Ended = true
	check(t, b.UpdateJob(job))
	same(t, "the bulk of an ended job", bulkOf(t, b, "a"), Bulk{Checkpoints: map[uint64][]byte{}})
}

func TestLargeJobGivesItsSpaceBack(t *testing.T) {
	b := openBook(t, t.TempDir())
	check(t, b.CreateJob(sampleJob("a"), Bulk{State: make([]byte, 40<<20)}, nil))
	storeSampleJob(t, b, "b", []byte("module"), []byte("state"))
	check(t, b.DeleteJob("a"))
	var pages, mode int
	check(t, b.read(func(t tx) error {
		return t.row("SELECT * FROM pragma_page_count, pragma_auto_vacuum").Scan(&pages, &mode)
	}))
	if incremental := 2; pages > 100 || mode != incremental {
		t.Errorf("the store has %d pages, and auto-vacuum mode %d", pages, mode)
	}
	checkSampleJob(t, b, sampleJob("b"), []byte("module"), []byte("state"))
}

// BenchmarkEndOfALargeJob sets the freeing of a state against its writing.
func BenchmarkEndOfALargeJob(b *testing.B) {
	book, job := &Book{Store: must(Open(b.TempDir()))}, sampleJob("a")
	defer book.Close()
	var writing, freeing time.Duration
	for b.Loop() {
		start := time.Now()
		must(0, book.CreateJob(job, Bulk{State: make([]byte, 192<<20)}, nil))
		must(0, book.Write(market.Entry{Job: &job.Job, Diffs: [][]byte{make([]byte, 192<<20)}}))
		must(0, book.Write(market.Entry{Job: &job.Job, State: []byte("last")}))
		middle := time.Now()
		must(0, book.DeleteJob(job.ID))
		writing, freeing = writing+middle.Sub(start), freeing+time.Since(middle)
	}
	b.ReportMetric(float64(freeing)/float64(writing), "freeing/writing")
}
