package node

import (
	"cmp"
	"io"
	"io/fs"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

// Options bound what a job may buy. Its Budget is required on a network with no
// faucet, and its Parallel is 4 unless set. With Check, results come at the job's end.
type Options = market.Options

// A Job is a program with its input. An ordinary WASI command is of kind
// Command to run it once, and of kind WASI to run it for each item.
type Job struct {
	Program program.Kind
	Label   string // how listings describe it

	Module []byte   // Wasm, Command and WASI: the WebAssembly module
	Input  []byte   // Life: a pattern file. Wasm: the program's input, if any. Command: its stdin
	Cycles uint64   // Life: generations. Wasm and Command: the most to run, or 0 for no limit
	Files  []string // OCR and WASI: files, and folders to search
	Args   []string // Command and WASI: the arguments after its name

	// These are for Command and WASI. A command inherits nothing.
	Name string   // its first argument; by default "command"
	Env  []string // NAME=VALUE
	Dirs []Dir    // what it may read
	Home string   // for [RunLocal]: the home to leave out of its folders; by default [DefaultHome]
	// Seed fixes its random bytes, and starts its clock at 2000-01-01. RandomSeed
	// gives it secret ones, and the real date. With neither, a Command has
	// RandomSeed, and WASI has the seed 0.
	Seed       *uint64
	RandomSeed bool

	// These are for Command.
	Stdin *io.SectionReader // read in place of Input
	// OutDir is a folder that it may change. When the job ends, Host is brought
	// up to date. If FS is set, or Host is not, [Events.Files] must take the result.
	OutDir *Dir

	// These are for WASI, whose items are Files, or else FS, or else Lines. Each
	// is its command's stdin, unless an argument has {} to stand for it.
	FS      fs.FS         // every file in it, but for hidden ones
	Lines   []string      // the result of line N is N.out
	Timeout time.Duration // for one item, by the command's own clock; by default [DefaultTimeout]

	// Output is a file, or for OCR and WASI a folder. If it is empty, results
	// go to [Events]; with none to take them they are [JobInfo.Kept].
	// Life is written as RLE, or as PNG if the name says so.
	Output string

	Options Options
}

// Events tell the caller how a job goes. They come one at a time, should be
// quick, and may each be nil.
type Events struct {
	// Started comes first, once the job could be resumed by its id.
	Started func(JobInfo)
	// Underfunded comes before anything is spent, if the budget cannot buy all the
	// job's cycles: needs is the least that could. An error stops the job. If it is
	// nil, the job goes on after a Notice.
	Underfunded func(needs, budget chain.Wei) error
	// Round follows each round that is paid and opened, with the totals so far.
	Round func(executor peer.ID, cycles uint64, spent chain.Wei)
	// Migrated comes when another executor has taken over.
	Migrated func(from, to peer.ID, reason string)
	// Mismatch names an executor that a check has caught, and the first cycle, or
	// the item, of the result that was wrong. Its work is done again.
	Mismatch func(executor peer.ID, cycle uint64)
	// Waiting says why the job cannot go on for now: no executor will do, which
	// is a [market.NoExecutorError], or the chain does not serve.
	Waiting func(why error)
	// Item gives the outcome for one input of an OCR or WASI job. An error stops the job.
	// [command.ReadResult] reads an outcome's Files, and ocr.ReportOf tells how sure OCR was.
	Item func(path string, outcome program.Outcome) error
	// Output takes the result of a Life, Wasm or Command job that names no output file.
	// To throw that away, give [io.Discard].
	Output io.Writer
	// Stderr takes a Command's stderr.
	Stderr io.Writer
	// Files gives a Command's OutDir as it left it. An error stops the job.
	Files func(fs.FS) error
	// Notice tells what the user should know, though the job goes on: a file
	// that was left out, or a module that goes unsealed. It is safe to print.
	Notice func(text string)
}

func (e Events) notice(texts ...string) {
	for _, text := range texts {
		if e.Notice != nil {
			e.Notice(text)
		}
	}
}

// JobInfo describes a job. Its totals cover all its runs.
type JobInfo struct {
	ID      string // empty for a local job
	Program program.Kind
	Label   string
	Output  string
	Options Options
	State   JobState
	Created time.Time
	Network string // the Config.Network that it was started with
	// Kept is set if its result is in the home, from where [Node.Wait] gives it,
	// because it has no Output and was detached, or had no event to take it.
	Kept bool
	// Simulated is set for [Events.Started] if the network trusts simulated
	// attestation, which gives no protection.
	Simulated bool

	Target     uint64 // the cycles asked for, or 0 if it runs until it finishes
	Cycles     uint64
	Rounds     uint64
	Paid       chain.Wei // signed for, and not known to be unclaimable; gas is extra
	Fees       chain.Wei // the part of Paid that was channel fees
	Gas        chain.Wei // burned by the transactions of its channels
	Migrations uint64
	Executors  []peer.ID

	// What the result rests on, beside the Confirm and Check of its Options.
	Hardware bool      // all its executors were attested by hardware
	Checked  uint64    // cycles of the result that were computed twice
	Caught   []peer.ID // who gave wrong results
	Lost     chain.Wei // the part of Paid that went to those

	BytesSent, BytesReceived uint64 // on job streams
	Discover, Open, Execute  time.Duration

	Generation, Population uint64 // Life, once done
	Emitted                uint64 // bytes of output
	Failure                string // the program's own text, if it failed
	Failed                 uint64 // OCR and WASI: how many inputs failed
	Failures               []Failure

	OutDir string // Command: the folder on this machine that it may change
	Exited bool   // Command: it ran to its end, with Status
	Status uint32 // after a trap it is 134, and Failure says which
}

// A Failure is an input that could not be processed. [JobInfo] lists the first thousand.
type Failure struct {
	Path   string
	Status uint32 // the command's exit status
	Detail string // its stderr, or an error
}

const maxListedFailures = 1000

// JobState is where a job stands.
type JobState string

// The states of a job.
const (
	Running JobState = "running"
	Stopped JobState = "stopped" // it can be resumed
	Done    JobState = "done"    // some of its inputs may have failed
	Failed  JobState = "failed"  // the program failed, and resuming tries another executor; or a command ended with an error
)

func describe(job *store.Job) JobInfo {
	p := &job.Progress
	info := JobInfo{
		ID: job.ID, Program: job.Program.Kind, Label: job.Label, Output: job.Output, Options: job.Options,
		State: Stopped, Created: job.Created, Network: job.Source, Kept: job.Transcribed && job.Output == "",
		Target: job.Cycles - job.Retried, Cycles: less(p.Done.Count(), job.Retried), Rounds: p.Rounds, Migrations: p.Migrations, Executors: slices.Clone(p.Executors),
		BytesSent: p.Sent, BytesReceived: p.Received, Discover: p.Discover, Open: p.Open, Execute: p.Execute,
		Generation: job.Summary.Generation, Population: job.Summary.Population, Emitted: p.Emitted, Failure: p.Failure,
		Hardware: p.Hardware && !p.Simulated, Caught: slices.Clone(p.Caught),
	}
	info.Checked = min(job.Checked(), info.Cycles)
	if info.Program == program.Map { // how it is run is no concern of the caller's
		info.Program = program.WASI
	}
	info.OutDir, info.Exited, info.Status = job.OutDir, job.Summary.Exited, job.Summary.Status
	info.Failure = cmp.Or(info.Failure, job.Summary.Trap)
	if job.Cycles == unbounded {
		info.Target = 0
	}
	if info.Failure != "" || info.Status != 0 {
		info.State = Failed
	} else if job.Ended {
		info.State = Done
	}
	return info
}

func less(a, b uint64) uint64 { return a - min(a, b) }
