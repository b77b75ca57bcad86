package store

import (
	"encoding/json"
	"errors"
	"testing"

	"github.com/airtnt/airtnt/market"
)

// fuzzCodec requires that any bytes are called damaged, or else give a value
// that can be stored and read again.
func fuzzCodec[T any](f *testing.F, sample T, encode func(T) []byte, decode func([]byte) (T, error)) {
	whole := encode(sample)
	f.Add(whole)
	f.Add(whole[:len(whole)-1])
	f.Add(whole[:20])
	f.Fuzz(func(t *testing.T, data []byte) {
		value, err := decode(data)
		if errors.Is(err, errDamaged) {
			return
		}
		check(t, err)
		again, err := decode(encode(value))
		check(t, err)
		same(t, "stored again", again, value)
	})
}

func FuzzRounds(f *testing.F) { fuzzCodec(f, sampleRounds, encodeRounds, decodeRounds) }
func FuzzUnpaid(f *testing.F) { fuzzCodec(f, sampleUnpaid, encodeUnpaid, decodeUnpaid) }

func FuzzOutgoing(f *testing.F) {
	fuzzCodec(f, sampleOutgoing(""),
		func(ch market.Outgoing) []byte { return must(encodeOutgoing(&ch)) },
		func(record []byte) (market.Outgoing, error) { return decodeOutgoing("", record, nil) })
}

func FuzzJob(f *testing.F) {
	type stored struct {
		Spec     jobSpec
		Progress jobProgress
	}
	fuzzCodec(f, sampleJob(""),
		func(job *Job) []byte { return must(json.Marshal(stored{specOf(job), progressOf(&job.Progress)})) },
		func(data []byte) (*Job, error) {
			var s stored
			if json.Unmarshal(data, &s) != nil {
				return nil, errDamaged
			}
			job := new(Job)
			s.Spec.restore(job)
			s.Progress.restore(&job.Progress)
			return job, nil
		})
}

func TestRoundThatIsCutShortIsCalledDamaged(t *testing.T) {
	round, debt := encodeRounds(sampleRounds[:1]), encodeUnpaid(sampleUnpaid[:1])
	for n := 1; n < len(debt); n++ {
		_, roundErr := decodeRounds(round[:min(n, len(round)-1)])
		if _, debtErr := decodeUnpaid(debt[:n]); !errors.Is(roundErr, errDamaged) || !errors.Is(debtErr, errDamaged) {
			t.Fatalf("%d bytes gave %v and %v", n, roundErr, debtErr)
		}
	}
}
