// Package enclave runs a program for a requester who does not trust the machine
// that it runs on, in rounds whose results are sold one key at a time.
//
// Three parties use it:
//
//   - The enclave process calls [Connect] and then [Serve].
//   - Its host calls [Start], and drives the [Process]. It sees only ciphertext.
//   - The requester checks the enclave's quote against [ReportData], makes a
//     [Session] with [NewHandshake], and then seals tasks, verifies rounds, and
//     opens those whose key it has bought.
//
// docs/enclave.md gives every format and derivation.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package enclave

import (
	"errors"

	"github.com/airtnt/airtnt/enclave/internal/patch"
	"github.com/airtnt/airtnt/enclave/program"
)

const (
	// MaxSealedTask is the size of the largest sealed task, in bytes.
	MaxSealedTask = program.MaxState + maxArgBytes + framing
	// MaxCiphertext is the size of the largest ciphertext of a round, in bytes.
	MaxCiphertext = program.MaxState + program.MaxOutput + framing
	// MaxCommandCiphertext is the same for the kinds Command and Map.
	MaxCommandCiphertext = patch.MaxSize + maxOutcomeBytes + framing
	// PieceSize is the most bytes of a [Shipment] that one piece stands for.
	PieceSize = 1 << 20

	maxSetup    = 1 << 20
	framing     = 4 << 10 // more than all headers, lengths and tags together
	maxArgs     = 1024
	maxArgBytes = 128 << 10

	// A pure round stops early at either of these, so that a small requester
	// can hold its outcomes.
	fullOutcomeBytes = 4 << 20
	maxOutcomes      = 1 << 16

	// An enclave keeps this many programs, from this many bytes of modules. The
	// session's program and a new one always fit together.
	maxPrograms    = 8
	maxModuleBytes = 2 * program.MaxModule

	// It keeps this many images from one session to the next, of this many bytes.
	maxImages     = 4
	maxImageBytes = 256 << 20
)

// What a requester refuses.
var (
	ErrGreeting    = errors.New("the greeting is not the enclave's answer to this handshake")
	ErrTaskRunning = errors.New("the session's task has not ended")
	ErrNoTask      = errors.New("the session has no task running")
	ErrTooLarge    = errors.New("too large")
	ErrRoundNumber = errors.New("the round is out of order")
	ErrCycles      = errors.New("the round's cycles do not fit the task")
	// ErrReceipt covers all that the signature binds and a round does not
	// carry: session, program, state, terms and earlier rounds.
	ErrReceipt    = errors.New("the enclave did not sign this round for this session, task and terms")
	ErrKey        = errors.New("the key does not match the round's hash")
	ErrCiphertext = errors.New("the round's ciphertext does not hold a result")
	ErrDiff       = errors.New("the diff does not apply")
)

// ErrRejected marks a request that a live enclave refuses. The [Process] is
// as it was before, and can be used further. Only [program.ErrHostMemory] and
// a rejected piece also end its session.
var ErrRejected = errors.New("the enclave rejected the request")
