package executor

import (
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/protocol"
)

// Status is an executor's work since it started.
type Status struct {
	Attestation attest.Kind
	FreeSlots   int
	Sessions    []Session // under way, oldest first
	Served      uint64    // sessions, with those under way
	Rounds      uint64
	Cycles      uint64
	EnclaveTime time.Duration // compiling, loading and computing
	Refusals    map[protocol.Code]uint64
	Proposals   uint64 // of sessions, whatever came of them

	// Some of the refusals: for lack of memory, for an enclave that was still
	// starting, as busy though not every slot was earning, and while it could
	// not see the chain or claim.
	Starved, Unready, Crowded, Unfit uint64

	SlowEnclaves int       // that are starting, and whose slots are not offered meanwhile
	JobMemory    uint64    // bytes that a job may use; zero is any
	Fee          chain.Wei // that it now asks for a channel

	Trouble   error // the last failure of its own disk, chain or enclave, or nil
	TroubleAt time.Time
	Stuck     error // why a channel that owes something is not being collected, or nil
}

// A Session is a funded session, as its executor sees it.
type Session struct {
	Channel   chain.ChannelID
	Payer     common.Address
	Requester peer.ID // new for each requester's process
	Program   string
	Began     time.Time
	Rounds    uint64
	Cycles    uint64
	Earned    chain.Wei
	Enclave   int // the id of its process
}

// A Step is one event of a session, for [Policy.Watch].
type Step struct {
	Kind    StepKind
	Session Session       // with this step counted
	Cycles  uint64        // of a Computed round
	Took    time.Duration // of a Computed round
	Amount  chain.Wei     // that a Paid voucher added
	// Unfinished marks an Ended session that had rounds to compute or to be paid for.
	Unfinished bool
}

// StepKind says what happened in a [Step].
type StepKind int

// The kinds of step.
const (
	Began StepKind = iota
	Computed
	Paid
	Ended
)
