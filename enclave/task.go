package enclave

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/program"
)

// A Task is a state, and the number of cycles to run from it. For a pure
// program, State is made with [AppendItem] and Cycles is the number of items.
type Task struct {
	State  []byte
	Cycles uint64
	Args   []string // for a pure program: at most 1,024, of 128 KiB together
}

// AppendItem adds one item to the state of a pure program.
func AppendItem(state, item []byte) []byte { return pack.AppendPlain(state, item) }

// A copied session may seal twice from the same place. The salt gives each
// attempt its own key.
const saltSize = 16

// Seal encrypts a task for [Process.Load], and makes it the session's task:
// from now on only rounds computed from these very bytes verify. The task
// before it must have had its final round.
func (s *Session) Seal(t Task) ([]byte, error) {
	var salt [saltSize]byte
	rand.Read(salt[:])
	return s.seal(t, salt)
}

func (s *Session) seal(t Task, salt [saltSize]byte) ([]byte, error) {
	if err := s.idle(); err != nil {
		return nil, err
	}
	if err := t.check(); err != nil {
		return nil, err
	}
	aead, err := cipherFor(s.secret, labelTaskKey, slices.Concat(s.chain[:], salt[:]))
	if err != nil {
		return nil, err
	}
	b := binary.BigEndian.AppendUint64(salt[:], t.Cycles)
	b = binary.BigEndian.AppendUint16(b, uint16(len(t.Args)))
	for _, arg := range t.Args {
		b = pack.AppendPlain(b, arg)
	}
	b = pack.Append(grow(b, pack.Room(len(t.State))+tagSize), t.State)
	b = aead.Seal(b[:saltSize], nonce[:], b[saltSize:], nil)
	s.fold(sha256.Sum256(b), t.Cycles)
	return trim(b), nil
}

var errForeign = errors.New("the task was not sealed for this point of this session")

// unseal is the enclave's side of Seal. It decrypts in place. Its errors go to
// the host, so they say nothing of the plaintext.
func (s *Session) unseal(sealed []byte) (Task, error) {
	if err := s.idle(); err != nil {
		return Task{}, err
	}
	if len(sealed) < saltSize {
		return Task{}, errForeign
	}
	hash, salt, body := sha256.Sum256(sealed), sealed[:saltSize], sealed[saltSize:]
	aead, err := cipherFor(s.secret, labelTaskKey, slices.Concat(s.chain[:], salt))
	if err != nil {
		return Task{}, err
	}
	plain, err := aead.Open(body[:0], nonce[:], body, nil)
	if err != nil {
		return Task{}, errForeign
	}
	t, ok := parseTask(plain)
	if !ok {
		return Task{}, errors.New("the task is malformed")
	}
	s.fold(hash, t.Cycles)
	return t, nil
}

func (s *Session) fold(sealedHash [32]byte, cycles uint64) {
	s.chain = sha256.Sum256(slices.Concat([]byte(labelFold), s.chain[:], sealedHash[:]))
	s.left = cycles
}

func parseTask(b []byte) (t Task, ok bool) {
	if len(b) < 8+2 {
		return Task{}, false
	}
	t.Cycles = binary.BigEndian.Uint64(b)
	count, b := binary.BigEndian.Uint16(b[8:]), b[8+2:]
	for range count {
		var arg []byte
		if arg, b, ok = pack.CutPlain(b); !ok {
			return Task{}, false
		}
		t.Args = append(t.Args, string(arg))
	}
	var err error
	t.State, b, err = pack.Cut(b, program.MaxState)
	return t, err == nil && len(b) == 0 && t.check() == nil
}

func (t Task) check() error {
	argBytes := uint64(0)
	for _, arg := range t.Args {
		argBytes += uint64(len(arg))
	}
	switch {
	case t.Cycles == 0:
		return errors.New("a task needs at least one cycle")
	case len(t.State) > program.MaxState:
		return fmt.Errorf("a state of %d bytes is %w: the limit is %d", len(t.State), ErrTooLarge, program.MaxState)
	case len(t.Args) > maxArgs || argBytes > maxArgBytes:
		return fmt.Errorf("%d arguments of %d bytes are %w: the limit is %d of %d bytes", len(t.Args), argBytes, ErrTooLarge, maxArgs, maxArgBytes)
	}
	return nil
}

// grow makes room for n more bytes. Unlike slices.Grow it does not touch them,
// so what compression leaves unused takes no physical memory.
func grow(b []byte, n int) []byte { return append(make([]byte, 0, len(b)+n), b...) }

// trim lets go of a buffer that compression has left mostly empty.
func trim(b []byte) []byte {
	if len(b) < cap(b)/4 {
		return slices.Clone(b)
	}
	return b
}
