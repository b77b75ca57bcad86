package enclave

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/airtnt/airtnt/enclave/internal/diff"
	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/program"
)

// A Result is what a round holds.
type Result struct {
	Done     uint64
	Finished bool              // the program itself ended; a pure one does with its last item
	Diff     []byte            // stateful: for [Apply]; empty if the state is unchanged
	Output   []byte            // stateful
	Outcomes []program.Outcome // pure: one for each cycle done
	Failure  string            // if set, nothing else is; the program's own text, so escape it for display
}

// Open decrypts a run of consecutive verified rounds with the key of the last,
// and returns their results, oldest first. It changes neither run nor s, and
// works however far the session has advanced since.
func (s *Session) Open(run []Round, k [32]byte) ([]Result, error) {
	results := make([]Result, len(run))
	for i := len(run) - 1; i >= 0; i-- {
		r := run[i]
		if i > 0 && run[i-1].Number != r.Number-1 {
			return nil, fmt.Errorf("%w: %d follows %d", ErrRoundNumber, r.Number, run[i-1].Number)
		}
		if sha256.Sum256(k[:]) != r.KeyHash {
			return nil, fmt.Errorf("round %d: %w", r.Number, ErrKey)
		}
		var err error
		if results[i], k, err = s.decrypt(r, k); err != nil {
			return nil, fmt.Errorf("round %d: %w: %w", r.Number, ErrCiphertext, err)
		}
	}
	return results, nil
}

// Apply returns the state that a result's diff makes of the one before. Like
// append, it may use state's memory; after an error, state is as it was.
func Apply(state, change []byte) ([]byte, error) {
	next, err := diff.Apply(state, change)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDiff, err)
	}
	return next, nil
}

// A report is a result as the wrapper makes it, with its outcomes encoded.
type report struct {
	done  uint64
	flags byte
	diff  []byte
	body  []byte // the output, the outcomes or the failure
}

const (
	flagFinished = 1 << iota
	flagPure
	flagFailed
)

// An outcome of the largest size may join a round that is almost full.
const maxOutcomeBytes = fullOutcomeBytes + program.MaxOutput + program.MaxDetail + framing

// encrypt makes the session's next round, as yet unsigned, under the key k.
func (s *Session) encrypt(rep report, k, previousK [32]byte) (Round, error) {
	r := Round{
		Number:  s.next,
		Done:    rep.done,
		Final:   rep.done == s.left || rep.flags&(flagFinished|flagFailed) != 0,
		KeyHash: sha256.Sum256(k[:]),
	}
	aead, err := cipherFor(s.secret, labelRoundKey, k[:])
	if err != nil {
		return Round{}, err
	}
	b := grow(previousK[:], 1+pack.Room(len(rep.diff))+pack.Room(len(rep.body))+tagSize)
	b = pack.Append(pack.Append(append(b, rep.flags), rep.diff), rep.body)
	r.Ciphertext = aead.Seal(b[:0], nonce[:], b, r.header())
	return r, nil
}

func (s *Session) decrypt(r Round, k [32]byte) (res Result, previousK [32]byte, err error) {
	aead, err := cipherFor(s.secret, labelRoundKey, k[:])
	if err != nil {
		return res, previousK, err
	}
	plain, err := aead.Open(nil, nonce[:], r.Ciphertext, r.header())
	if err != nil {
		return res, previousK, err
	}
	if len(plain) <= len(previousK) {
		return res, previousK, errors.New("it is cut short")
	}
	res, err = parseResult(r, plain[len(previousK):])
	return res, [32]byte(plain), err
}

func parseResult(r Round, b []byte) (Result, error) {
	flags := b[0]
	if flags > flagFailed || (flags&(flagFinished|flagFailed) != 0 && !r.Final) {
		return Result{}, fmt.Errorf("flags %#x do not fit the round", flags)
	}
	maxDiff, maxBody := program.MaxState+diff.MaxOverhead, program.MaxOutput
	switch {
	case flags == flagFailed:
		maxDiff, maxBody = 0, program.MaxDetail
	case flags&flagPure != 0:
		maxDiff, maxBody = 0, maxOutcomeBytes
	}
	change, b, err := pack.Cut(b[1:], maxDiff)
	if err != nil {
		return Result{}, err
	}
	body, b, err := pack.Cut(b, maxBody)
	if err != nil {
		return Result{}, err
	}
	res := Result{Done: r.Done, Finished: flags&flagFinished != 0}
	switch {
	case len(b) > 0:
		err = errors.New("bytes follow the result")
	case flags == flagFailed && (len(body) == 0 || r.Done > 0):
		err = errors.New("a failure has cycles or no message")
	case flags == flagFailed:
		res.Failure = string(body)
	case flags&flagPure != 0:
		res.Outcomes, err = parseOutcomes(body, r.Done)
	default:
		res.Diff, res.Output = change, body
	}
	return res, err
}

func appendOutcome(b []byte, o program.Outcome) []byte {
	b = binary.AppendUvarint(b, uint64(o.Status))
	return pack.AppendPlain(pack.AppendPlain(b, o.Output), o.Detail)
}

func parseOutcomes(b []byte, count uint64) ([]program.Outcome, error) {
	if count > maxOutcomes {
		return nil, fmt.Errorf("%d outcomes are over the limit of %d", count, maxOutcomes)
	}
	var outcomes []program.Outcome
	for i := range count {
		status, n := binary.Uvarint(b)
		output, rest, hasOutput := pack.CutPlain(b[max(n, 0):])
		detail, rest, hasDetail := pack.CutPlain(rest)
		if n <= 0 || status > math.MaxUint32 || !hasOutput || !hasDetail ||
			len(output) > program.MaxOutput || len(detail) > program.MaxDetail {
			return nil, fmt.Errorf("outcome %d of %d is malformed", i+1, count)
		}
		outcomes = append(outcomes, program.Outcome{Output: output, Status: uint32(status), Detail: string(detail)})
		b = rest
	}
	if len(b) > 0 {
		return nil, errors.New("it has more outcomes than cycles")
	}
	return outcomes, nil
}
