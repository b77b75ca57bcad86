package node

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"path/filepath"

	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/files"
	"github.com/airtnt/airtnt/node/internal/offheap"
	"github.com/airtnt/airtnt/node/internal/store"
	"github.com/airtnt/airtnt/protocol"
)

const (
	unbounded       = market.Unbounded
	defaultParallel = 4
	maxArgs         = 1024
	maxArgBytes     = 128 << 10
)

// A plan is a job that has been checked, and is ready to store or to run.
type plan struct {
	store.Job
	bulk    store.Bulk
	items   []store.Item
	notices []string
	home    string
	arena   offheap.Arena // behind a command's state and image
}

// plan refuses, before any money moves, all that can be known to fail, and makes
// nothing. The caller frees the plan's arena. home is left out of any folder that it lies in.
func (j *Job) plan(home string) (_ *plan, err error) {
	id := make([]byte, 4)
	_, _ = rand.Read(id) // never fails
	p := &plan{home: home, bulk: store.Bulk{Module: j.Module}}
	p.ID, p.Label, p.Args, p.Cycles, p.Options = hex.EncodeToString(id), text.Clip(j.Label, 200), j.Args, j.Cycles, j.Options
	p.Program = program.Identify(j.Program, j.Module)
	if p.Options.Parallel == 0 {
		p.Options.Parallel = defaultParallel
	}
	if p.Cycles == 0 && j.Program.NeedsModule() {
		p.Cycles = unbounded
	}
	if j.Output != "" {
		if p.Output, err = filepath.Abs(j.Output); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(j.checkLimits(), j.checkFields()); err != nil {
		return nil, err
	}
	if p.Output != "" && !j.Program.Pure() {
		if err := files.CheckWritable(p.Output); err != nil {
			return nil, inputError{err}
		}
	}
	if err := j.planProgram(p); err != nil {
		p.arena.Free()
		return nil, err
	}
	return p, nil
}

func (j *Job) planProgram(p *plan) (err error) {
	switch j.Program {
	case program.Life:
		if p.bulk.State, err = pattern.Read(bytes.NewReader(j.Input)); err != nil {
			return j.blame(err)
		}
		return nil
	case program.Wasm:
		if err := wasm.Check(j.Program, j.Module); err != nil {
			return j.blame(err)
		}
		p.bulk.State = wasm.InitialState(j.Input)
		return nil
	case program.Command:
		return j.planCommand(p)
	case program.WASI:
		if err := j.planMap(p); err != nil {
			return err
		}
		fallthrough
	case program.OCR:
		if err := j.planItems(p); err != nil {
			return err
		}
		return p.leaveOutHome(j.Files)
	}
	return badInput("unknown kind of program %q", j.Program)
}

// checkFields refuses what the job's kind would otherwise pass over in silence.
func (j *Job) checkFields() error {
	once, each := j.Program == program.Command, j.Program == program.WASI
	switch hasFiles, hasFS, hasLines := len(j.Files) > 0, j.FS != nil, len(j.Lines) > 0; {
	case !once && !each && (len(j.Dirs) > 0 || len(j.Env) > 0 || j.Seed != nil || j.RandomSeed):
		return badInput("only an ordinary WASI command takes folders, an environment or a seed")
	case !once && (j.OutDir != nil || j.Stdin != nil):
		return badInput("only a command that is run once takes a folder to change, or a stdin")
	case !each && (hasFS || hasLines || j.Timeout != 0):
		return badInput("only a command that is run for each item takes lines, a file system or a timeout")
	case hasFiles && hasFS, hasLines && (hasFiles || hasFS):
		return badInput("the items may be files, a file system or lines, but only one of them")
	case j.Seed != nil && j.RandomSeed:
		return badInput("the seed cannot be both fixed and random")
	case j.Timeout < 0:
		return badInput("a duration may not be negative")
	}
	return nil
}

// blame names the file that an error is about.
func (j *Job) blame(err error) error {
	if j.Label == "" {
		return inputError{err}
	}
	return badInput("%s: %w", j.Label, err)
}

func (j *Job) checkLimits() error {
	argBytes := 0
	for _, arg := range j.Args {
		argBytes += len(arg)
	}
	switch {
	case j.Cycles > unbounded:
		return badInput("a job may have at most %d cycles", uint64(unbounded))
	case j.Program == program.Wasm && len(j.Input) > wasm.MaxInput:
		return badInput("the input is over the limit of %d bytes", wasm.MaxInput)
	case len(j.Args) > maxArgs || argBytes > maxArgBytes:
		return badInput("a command may have at most %d arguments, of %d bytes in all", maxArgs, maxArgBytes)
	}
	return checkOptions(j.Options)
}

func checkOptions(o Options) error {
	switch {
	case o.Window > protocol.MaxWindow:
		return badInput("the window may be at most %d", protocol.MaxWindow)
	case o.Parallel < 0 || o.Parallel > market.MaxParallel:
		return badInput("a job may use from 1 to %d executors at once", market.MaxParallel)
	case o.MaxRTT < 0 || o.Patience < 0:
		return badInput("a duration may not be negative")
	}
	return checkChecks(o)
}
