// Package flattest follows a state from save to save, as a requester does.
package flattest

import (
	"bytes"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
)

// Follow returns the state that save lists, and how many of its bytes would have
// to be sent. It fails the test if a range is wrong about the state before, or
// could not be applied in place.
func Follow(t testing.TB, before []byte, save func(add func(program.Range))) (after []byte, sent int) {
	t.Helper()
	after = make([]byte, 0, len(before)+len(before)/16)
	end := 0
	save(func(r program.Range) {
		after = append(after, r.Data...)
		if r.Was == nil {
			sent += len(r.Data)
			return
		}
		if r.From < end || r.From+len(r.Data) > len(before) || !bytes.Equal(r.Was, before[r.From:r.From+len(r.Data)]) {
			t.Fatalf("the %d bytes that end at %d do not come from %d, after %d, of the state before", len(r.Data), len(after), r.From, end)
		}
		if end = r.From + len(r.Data); !bytes.Equal(r.Data, r.Was) {
			for i, b := range r.Data {
				if b != r.Was[i] {
					sent++
				}
			}
		}
	})
	return after, sent
}
