// Package program says what an enclave can run.
//
// A program is a deterministic function of its state: it has no clock, no
// randomness and no I/O. It is either [Stateful], and runs on one executor at
// a time, or [Pure], and its items can be shared out among several.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package program

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"

	"github.com/airtnt/airtnt/enclave/internal/ticket"
)

// MaxState is the largest state of any program but a command, in bytes.
const MaxState = 256 << 20

// MaxOutput is the most that one call of [Machine.Run], or one item of a
// [Pure] program, may emit, in bytes.
const MaxOutput = 64 << 20

// MaxModule is the largest WebAssembly module, in bytes.
const MaxModule = 64 << 20

// Kind is a built-in program or a way to run a module.
type Kind string

// The kinds of program.
const (
	Life Kind = "life" // the Game of Life
	OCR  Kind = "ocr"  // text recognition
	Wasm Kind = "wasm" // a module written against the guest ABI
	WASI Kind = "wasi" // an ordinary WASI command, run once for each item

	Command    Kind = "command"     // an ordinary WASI command, metered so that it can stop and move
	Map        Kind = "map"         // the same, run once for each item
	SealedWasm Kind = "sealed-wasm" // a module of kind Wasm that the host does not see
)

// Pure reports whether programs of this kind consume independent items.
func (k Kind) Pure() bool { return k == OCR || k == WASI || k == Map }

// NeedsModule reports whether the requester supplies the code.
func (k Kind) NeedsModule() bool { return k == Wasm || k == WASI || k.Sealed() }

// Sealed reports whether the module is kept from the executor's host.
func (k Kind) Sealed() bool { return k == Command || k == Map || k == SealedWasm }

// ID names a program.
type ID struct {
	Kind   Kind
	Module [sha256.Size]byte // the module's SHA-256, or its name if it is sealed; zero for a built-in program
}

// Identify returns the ID of a program. A built-in one has no module.
func Identify(kind Kind, module []byte) ID {
	if !kind.NeedsModule() {
		return ID{Kind: kind}
	}
	if kind.Sealed() {
		return ID{Kind: kind, Module: ticket.For([32]byte{}, module).Name()}
	}
	return ID{Kind: kind, Module: sha256.Sum256(module)}
}

func (id ID) String() string {
	if !id.Kind.NeedsModule() {
		return string(id.Kind)
	}
	return string(id.Kind) + ":" + hex.EncodeToString(id.Module[:])
}

// A Program is ready to run. Exactly one of its first four fields is set.
type Program struct {
	Stateful Stateful
	Pure     Pure
	Command  Restorer
	Map      Mapper
	// Release frees compiled code. It may be nil.
	Release func()
}

// ErrHostMemory means that this machine could not supply memory that a program
// may rightly have. It says nothing about the program, which may well run
// elsewhere, so an enclave never signs it as a failure.
var ErrHostMemory = errors.New("this machine is out of memory")

// A Loader readies the program with the given ID. A module of kind [SealedWasm]
// comes to it as one of kind [Wasm].
type Loader func(id ID, module []byte) (Program, error)

// Stateful restores a machine from a state. It neither changes state nor
// keeps it after it returns.
type Stateful func(state []byte) (Machine, error)

// A Machine is a stateful program part way through its run. Running a cycles
// and then b equals running a+b at once, in state, output and count, even if
// the machine is restored from its state in between.
type Machine interface {
	// Run advances by at most cycles, and returns what the program emitted
	// meanwhile. Fewer cycles done than given means that it has finished.
	Run(cycles uint64) (done uint64, output []byte, err error)
	// AppendState appends the current state to buf.
	AppendState(buf []byte) ([]byte, error)
	// Close frees the machine.
	Close()
}

// Pure runs one cycle: it turns one item into its outcome. args are the same
// for every item of a job.
type Pure func(args []string, item []byte) Outcome

// An Outcome is what became of one item. A failed item does not fail its job.
type Outcome struct {
	Output []byte
	Status uint32 // 0 if the item succeeded
	Detail string // why it failed: a command's stderr, or an error; at most MaxDetail bytes

	// Only an item of kind Map has these. With Output, they fit in MaxOutput.
	Stderr []byte
	Files  []byte // what it left in /out, as package command encodes it

	// HostError wraps [ErrHostMemory] if the item could not be run here. The
	// other fields then say nothing about the item.
	HostError error
}

// MaxDetail is the longest description of a failure, in bytes.
const MaxDetail = 4 << 10
