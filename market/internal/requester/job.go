package requester

import (
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/tariff"
)

// A Job is a program to run, with the terms on which it may be bought.
type Job struct {
	ID      string
	Program program.ID
	Args    []string
	Cycles  uint64 // the most to run; for a pure program, the number of items
	Options Options

	Progress Progress
}

// Options bound what a job may buy. A zero field sets no bound.
type Options struct {
	Round    uint64        // cycles a round; zero steers toward half a second
	Window   uint32        // the most unpaid rounds; zero follows the round trip, up to a second of work beyond one round
	Parallel int           // executors at once, for a pure program; zero means 1
	Budget   chain.Wei     // over the whole job, with its fees, gas aside
	MaxRate  chain.Wei     // for each cycle
	MaxFee   chain.Wei     // for each new channel; zero is four times this node's estimate of a close
	MaxRTT   time.Duration // measured round trip
	Executor peer.ID       // use this one alone
	KeepOpen bool          // leave channels open for later jobs
	Standby  bool          // keep a channel to one more executor ready, so that a move waits for no block
	Patience time.Duration // how long to look for an executor; zero decides by the reasons

	Confirm bool    // have a second executor repeat all the work, and settle any difference here
	Check   float64 // the share of the work, from 0 to 1, to repeat here
	// Unchecked declines the network file's default, where neither of those is set.
	Unchecked bool
}

// Progress is all that a job has come to, across resumes.
type Progress struct {
	Done     Spans    // the cycles whose results are held
	Finished bool     // the program ended by itself
	Failure  string   // the program's own message, if it failed
	Emitted  uint64   // bytes of results; a command's stderr is none
	Session  [32]byte // the one session whose diffs fit the state

	FailedOn []peer.ID  // whose enclaves signed a failure; they are ranked last
	Hung     Spans      // items that were said to time out; they are done last
	Gas      tariff.Gas // the transactions that work has not made good

	Stints []Stint   // of a job that is checked
	Caught []peer.ID // who gave wrong results; the job does not use them again
	// Which kinds of attestation its executors have had.
	Simulated, Hardware bool

	Rounds     uint64
	Migrations uint64
	Executors  []peer.ID // in order of last taking over
	Sent       uint64
	Received   uint64

	Discover, Open, Execute time.Duration
}

// Over reports whether nothing is left to buy.
func (j *Job) Over() bool {
	return j.Progress.Finished || j.Progress.Failure != "" || j.Progress.Done.Count() >= j.Cycles
}

// Work is the bulk of a job: what goes in, and where results go.
type Work struct {
	Module []byte
	State  []byte                             // of a stateful program, as of the job's progress
	Item   func(index uint64) ([]byte, error) // of a pure program
	Name   func(index uint64) string          // of an item, for messages; may be nil
	Sink   Sink

	Image  []byte    // of kind Command or Map: the read-only files
	Stderr io.Writer // of kind Command; may be nil, and its errors are ignored

	// These are for kind Map.
	Setup       []byte
	Checkpoints map[uint64][]byte // by item, as of the job's progress
	// PlainItem, if set, lets an executor that lacks that kind run the job as
	// kind WASI, with its Args. It gives an item as that kind takes it.
	PlainItem func(index uint64) ([]byte, error)

	// Unsealed, if set, is called as an [Observer] is, before an executor's host
	// is first shown the module.
	Unsealed func(executor peer.ID)

	// Underfunded, if set, is called before the first channel is opened, if the budget
	// cannot buy all the job's cycles. An error stops the job.
	Underfunded func(needs, budget chain.Wei) error

	// Checks is needed for [Options.Confirm] and [Options.Check]. With the latter
	// the Sink may be given other results in place of those that it has had, at
	// any time until the job is over, and Checkpoints also holds earlier states.
	Checks Checks
}

// Checks is what this machine needs to repeat a job's work.
type Checks struct {
	Load func() (program.Program, error)
	// Comparable reports whether an outcome is of the version of the program that Load gives.
	Comparable func(program.Outcome) bool
	// Caught is called as an [Observer] is, with an executor whose result from a cycle on was wrong.
	Caught func(executor peer.ID, cycle uint64)
}

func (o Options) checked() bool { return o.Confirm || o.Check > 0 }

// A Sink takes results. They reach it before the book records them, so after
// a crash it can be given the same result again, at the same place.
type Sink interface {
	// Emit takes a stateful program's output, which starts offset bytes in.
	Emit(offset uint64, output []byte) error
	// Outcome takes the result of an item.
	Outcome(item uint64, outcome program.Outcome) error
	// Sync returns once all that was taken would survive a loss of power.
	Sync() error
}

// An Observer hears how a job goes, one call at a time. It must not block.
type Observer interface {
	// Round follows each round that is paid and opened.
	Round(executor peer.ID, cycles uint64, spent chain.Wei)
	// Migrated comes just before the first round of an executor that took over.
	Migrated(from, to peer.ID, reason string)
	// Waiting says why the job cannot go on for now: a [NoExecutorError], or the chain.
	Waiting(why error)
}
