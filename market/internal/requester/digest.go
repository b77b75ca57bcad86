package requester

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/repeat"
)

// A digest stands for all that some cycles have come to, however they were cut into rounds.
type digest struct {
	done                  uint64
	finished, failed      bool
	state, stdout, stderr [sha256.Size]byte
}

// digestOf takes rounds, and the state after the last. All failures are alike,
// since one drops the work of its round, wherever that began.
func digestOf(state []byte, rounds ...yield) (d digest) {
	stdout, stderr := sha256.New(), sha256.New()
	for _, y := range rounds {
		if y.Failure != "" {
			return digest{failed: true}
		}
		d.done, d.finished = d.done+y.Done, y.Finished
		for _, r := range y.remarks {
			if r.stderr {
				stderr.Write(r.data)
			} else {
				stdout.Write(r.data)
			}
		}
	}
	d.state, d.stdout, d.stderr = sha256.Sum256(state), [sha256.Size]byte(stdout.Sum(nil)), [sha256.Size]byte(stderr.Sum(nil))
	return d
}

func (c *checker) yieldOf(r repeat.Round) yield {
	yields, err := yieldsOf(c.spec.program.Kind, []enclave.Result{{Done: r.Done, Finished: r.Finished, Output: r.Output, Failure: r.Failure}})
	if err != nil { // only a forged state leads to output that is not framed
		return yield{Result: enclave.Result{Failure: err.Error()}}
	}
	return yields[0]
}

func (c *checker) digestOf(r repeat.Round) digest { return digestOf(r.State, c.yieldOf(r)) }

// outcomeDigest leaves out the words of a failure, which differ between versions.
func outcomeDigest(o program.Outcome) [sha256.Size]byte {
	h := sha256.New()
	h.Write(binary.BigEndian.AppendUint32(nil, o.Status))
	parts := [][]byte{o.Output, o.Files}
	if o.Status == 0 {
		parts = append(parts, o.Stderr, []byte(o.Detail))
	}
	for _, part := range parts {
		h.Write(binary.BigEndian.AppendUint64(nil, uint64(len(part))))
		h.Write(part)
	}
	return [sha256.Size]byte(h.Sum(nil))
}
