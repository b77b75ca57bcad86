package node

import (
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

// A tape joins output as a pipe would, whatever its offsets.
type tape struct {
	market.Sink
	text string
}

func (s *tape) Emit(_ uint64, output []byte) error { s.text += string(output); return nil }
func (s *tape) Sync() error                        { return nil }

func TestHeldOutputOfARoundThatWasNotTakenIsNotReleased(t *testing.T) {
	home := must(store.Open(t.TempDir()))
	defer home.Close()
	job := &store.Job{Job: market.Job{ID: "job", Program: program.ID{Kind: program.Command}}}
	check(t, home.Book(chain.Domain{}, "", [20]byte{}).CreateJob(job, store.Bulk{}, nil))
	held, out := &holdingSink{store: home, job: job}, new(tape)
	// Each time two rounds were opened at once, and the diff of the second was of no use.
	for i, output := range []string{"ab" + "forged", "cd" + "forged"} {
		check(t, held.Emit(uint64(2*i), []byte(output)))
		check(t, held.Sync())
	}
	job.Progress.Emitted = 4
	if check(t, held.release(out)); out.text != "abcd" {
		t.Errorf("it gave %q", out.text)
	}
}
