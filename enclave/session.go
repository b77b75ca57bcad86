package enclave

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"slices"
)

// A Session is what a requester and an enclave share: a secret, and the place
// that they have reached in one chain of tasks and receipts.
//
// It is a plain value. A copy is a checkpoint, and it is safe to go back to one.
// Printing or logging it shows no secret.
type Session struct {
	id         [32]byte
	enclaveKey [32]byte
	secret     [32]byte
	chain      [32]byte // binds the greeting and every task and receipt so far
	next, left uint64
	command    bool // the program is of kind Command or Map, whose results have other forms and limits
}

// ID returns the session's public name, which binds its keys and its program.
func (s Session) ID() [32]byte { return s.id }

// Next returns the number of the next round. Rounds count from 1, across tasks.
func (s Session) Next() uint64 { return s.next }

// Left returns the cycles left in the task, which is 0 after a final round.
func (s Session) Left() uint64 { return s.left }

// MaxCiphertext returns the size of the largest ciphertext that a round may have.
func (s Session) MaxCiphertext() int {
	if s.command {
		return MaxCommandCiphertext
	}
	return MaxCiphertext
}

func (s Session) String() string { return fmt.Sprintf("session %x at round %d", s.id[:8], s.next) }

// Format prints the same text under every verb, so that none shows the secret.
func (s Session) Format(f fmt.State, _ rune) { fmt.Fprint(f, s.String()) }

// LogValue keeps the secret out of logs.
func (s Session) LogValue() slog.Value { return slog.StringValue(s.String()) }

const (
	sessionVersion        = 1
	commandSessionVersion = 2 // differs in nothing else
	sessionSize           = 1 + 4*32 + 2*8
)

// MarshalBinary returns the session for storage. The result holds its secret.
func (s Session) MarshalBinary() ([]byte, error) {
	b := slices.Concat([]byte{sessionVersion}, s.id[:], s.enclaveKey[:], s.secret[:], s.chain[:])
	if s.command {
		b[0] = commandSessionVersion
	}
	b = binary.BigEndian.AppendUint64(b, s.next)
	return binary.BigEndian.AppendUint64(b, s.left), nil
}

// UnmarshalBinary restores what [Session.MarshalBinary] returned.
func (s *Session) UnmarshalBinary(b []byte) error {
	if len(b) > 0 && b[0] != sessionVersion && b[0] != commandSessionVersion {
		return fmt.Errorf("the stored session has unknown version %d", b[0])
	}
	if len(b) != sessionSize {
		return fmt.Errorf("the stored session has %d bytes, not %d", len(b), sessionSize)
	}
	f := fields(b[1:])
	*s = Session{id: f.bytes32(), enclaveKey: f.bytes32(), secret: f.bytes32(), chain: f.bytes32(), next: f.uint64(), left: f.uint64()}
	s.command = b[0] == commandSessionVersion
	return nil
}

// idle says why the session cannot take a task, if it cannot.
func (s *Session) idle() error {
	switch {
	case s.next == 0: // the zero Session, whose secret everyone knows
		return errors.New("the session has not begun")
	case s.left > 0:
		return ErrTaskRunning
	}
	return nil
}
