package node

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"math"
	"path/filepath"

	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/files"
	"github.com/airtnt/airtnt/node/internal/store"
	"github.com/airtnt/airtnt/protocol"
)

const (
	// unbounded stands for the cycles of a job that runs until its program finishes.
	unbounded       = math.MaxInt64
	defaultParallel = 4
	maxArgs         = 1024
	maxArgBytes     = 128 << 10
)

// A plan is a job that has been checked, and is ready to store or to run.
type plan struct {
	store.Job
	module, state []byte
	items         []store.Item
}

// plan refuses, before any money moves, all that can be known to fail.
func (j *Job) plan() (p plan, err error) {
	id := make([]byte, 4)
	_, _ = rand.Read(id) // never fails
	p.ID, p.Label, p.Args, p.Cycles, p.Options = hex.EncodeToString(id), text.Clip(j.Label, 200), j.Args, j.Cycles, j.Options
	p.Program, p.module = program.Identify(j.Program, j.Module), j.Module
	if p.Options.Parallel == 0 {
		p.Options.Parallel = defaultParallel
	}
	if j.Output != "" {
		if p.Output, err = filepath.Abs(j.Output); err != nil {
			return p, err
		}
	}
	if err := j.checkLimits(); err != nil {
		return p, err
	}
	if j.Program.NeedsModule() {
		if err := wasm.Check(j.Program, j.Module); err != nil {
			return p, j.blame(err)
		}
	}
	switch j.Program {
	case program.Life:
		if p.state, err = pattern.Read(bytes.NewReader(j.Input)); err != nil {
			return p, j.blame(err)
		}
	case program.Wasm:
		if p.state = wasm.InitialState(j.Input); p.Cycles == 0 {
			p.Cycles = unbounded
		}
	case program.OCR, program.WASI:
		wanted := func(path string) bool { return j.Program != program.OCR || files.IsImage(path) }
		if p.items, err = files.List(j.Files, p.Output, wanted, files.Suffixes(j.Program)); err != nil {
			return p, inputError{err}
		}
		p.Cycles = uint64(len(p.items))
	default:
		return p, badInput("unknown kind of program %q", j.Program)
	}
	if p.Output != "" && !j.Program.Pure() {
		if err := files.CheckWritable(p.Output); err != nil {
			return p, inputError{err}
		}
	}
	return p, nil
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
	return nil
}
