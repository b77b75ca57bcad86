package store

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"testing"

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
