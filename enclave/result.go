package enclave

import (
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/airtnt/airtnt/enclave/internal/diff"
	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/internal/patch"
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

	// Checkpoint is the item after those done, paused. It ends the task, and takes
	// that item's place at the start of a later [Shipment].
	Checkpoint []byte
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
// append, it may use state's memory; after an error, state is as it was. A
// command's state stays in place for as long as its capacity suffices.
func Apply(state, change []byte) ([]byte, error) {
	apply := diff.Apply
	if patch.Is(change) {
		apply = patch.Apply
	}
	next, err := apply(state, change)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDiff, err)
	}
	return next, nil
}

// A report is a result as the wrapper makes it, with its outcomes encoded.
type report struct {
	done  uint64
	flags byte
	diff  []byte // or a paused item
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
		Final:   rep.done == s.left || rep.flags&(flagFinished|flagFailed) != 0 || rep.flags == flagPure && rep.diff != nil,
		KeyHash: sha256.Sum256(k[:]),
	}
	aead, err := cipherFor(s.secret, labelRoundKey, k[:])
	if err != nil {
		return Round{}, err
	}
	b := grow(previousK[:], 1+pack.Room(len(rep.diff))+pack.Room(len(rep.body))+tagSize)
	appendDiff := pack.Append
	if s.command {
		appendDiff = pack.AppendStored
	}
	b = pack.Append(appendDiff(append(b, rep.flags), rep.diff), rep.body)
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
	res, err = parseResult(r, plain[len(previousK):], s.command)
	return res, [32]byte(plain), err
}

func parseResult(r Round, b []byte, command bool) (Result, error) {
	flags := b[0]
	if flags > flagFailed || (flags&(flagFinished|flagFailed) != 0 && !r.Final) {
		return Result{}, fmt.Errorf("flags %#x do not fit the round", flags)
	}
	maxDiff, maxBody := program.MaxState+diff.MaxOverhead, program.MaxOutput
	switch {
	case flags == flagFailed:
		maxDiff, maxBody = 0, program.MaxDetail
	case command && flags == flagPure && r.Final:
		maxDiff, maxBody = patch.MaxSize, maxOutcomeBytes
	case flags&flagPure != 0:
		maxDiff, maxBody = 0, maxOutcomeBytes
	case command:
		maxDiff = patch.MaxSize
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
	case len(change) > 0 && patch.Is(change) != command:
		err = errors.New("the diff's version does not fit the program")
	case flags == flagFailed && (len(body) == 0 || r.Done > 0):
		err = errors.New("a failure has cycles or no message")
	case flags == flagFailed:
		res.Failure = string(body)
	case flags&flagPure != 0:
		if res.Outcomes, err = parseOutcomes(body, r.Done, command); len(change) > 0 {
			res.Checkpoint = change
		}
	default:
		res.Diff, res.Output = change, body
	}
	return res, err
}
