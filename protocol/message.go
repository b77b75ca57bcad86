package protocol

import (
	"io"
	"math/big"
	"time"

	"github.com/airtnt/airtnt/protocol/internal/pb"
)

// A Message is one step on a job stream.
type Message interface {
	// frame returns the message's wire form, and its body, if it has one.
	frame() (*pb.Frame, []byte)
}

// A Deal is what the two sides bargain over.
type Deal struct {
	Rate   *big.Int // wei a cycle
	Cycles uint64   // the most that the session may run
	Round  uint64   // the most cycles in one round
	Window uint32   // the most unpaid rounds
	Extras *Extras  // nil for a peer that knows of none
	Timed  bool     // the window is also held to [Lead]
}

// Extras are what may be charged beside the rate. A nil amount is zero.
type Extras struct {
	Fee     *big.Int // once for the channel, with its first round
	Ceiling *big.Int // the most that a cycle may cost with its time; zero for no limit
}

// Propose asks for a session.
type Propose struct {
	Deal      Deal
	Program   string
	Module    [32]byte // zero for a built-in program
	StateSize uint64
	Key       [32]byte // the requester's X25519 key
	Channel   [32]byte // the open channel that will be used, or zero
	Image     [32]byte // the name of a command's read-only files, or zero
	// Holder, if set, is the consent of a [Resume] of that channel. It shows
	// that the requester has locked money with this executor.
	Holder Consent
}

// Counter answers a proposal with the nearest deal that would be accepted.
type Counter struct{ Deal Deal }

// Accept takes a proposal, and shows the enclave that will serve it.
type Accept struct {
	Attestation string
	Quote       []byte
	Collateral  []byte
	EnclaveKey  [32]byte
	SessionKey  [32]byte
	Signature   [64]byte
	HasModule   bool
	HasImage    bool
}

// Consent names a channel to its payee, and proves that its payer speaks.
type Consent struct {
	Payer     [20]byte
	Salt      [32]byte
	Signature [65]byte
}

// Fund signs the [Terms]: at the start of a session, and after each [Halt].
type Fund struct {
	Consent Consent
	Rate    *big.Int
	// The executor waits until the chain confirms this deposit and expiry.
	Deposit *big.Int
	Expiry  time.Time
}

// Ready answers [Fund].
type Ready struct{}

// Module carries a program to an executor that lacks it.
type Module struct{ Code []byte }

// Task carries a state, sealed to the enclave, and sets the executor to work.
type Task struct {
	Round  uint64 // cycles a round
	Sealed []byte
	// Stream and Size replace Sealed for a large task, after [Conn.StreamTasks].
	// Nothing more is received until Stream has been read to its end.
	Stream io.Reader
	Size   int
}

// Piece carries part of a module, an image or a state of a sealed kind of
// program. The [Task] before it held only their manifest.
type Piece struct{ Sealed []byte }

// Taken answers a manifest, and each [Piece], once the enclave has taken it.
type Taken struct{}

// Bill gives the whole price of the next [Round], in a deal with [Extras].
type Bill struct{ Price *big.Int }

// Round is a receipt with its ciphertext.
type Round struct {
	Number     uint64
	Done       uint64
	Final      bool
	KeyHash    [32]byte
	Signature  [64]byte
	Ciphertext []byte
}

// Payment is a voucher on the stream's channel.
type Payment struct {
	Amount    *big.Int
	KeyHash   [32]byte
	Signature [65]byte
	Round     uint64 // cycles a round from now on; 0 leaves it as it is
}

// Key answers [Payment].
type Key struct{ Key [32]byte }

// Halt says that every round is paid and that the next waits for a new
// [Fund]: the executor wants another rate, or the channel is running out.
type Halt struct{ Rate *big.Int }

// Resume asks where a channel stands after a session broke off.
type Resume struct {
	Consent Consent
	Bills   bool // asks for a [Bill] before each round
}

// Standing answers [Resume]. The unpaid rounds follow it.
type Standing struct {
	Amount  *big.Int // of the last voucher accepted
	Key     [32]byte // its key
	Unpaid  uint32
	Closing bool
}

// Finish ends a stream, and either keeps its channel or asks to close it.
type Finish struct{ Close bool }

// Finished answers [Finish] once the slot is free.
type Finished struct{}
