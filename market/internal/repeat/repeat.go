// Package repeat runs a round or an item again, in this process, as an honest
// enclave would have. The state that it starts from may be a stranger's.
package repeat

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
)

// patience bounds a program that cannot be interrupted, and may never return.
const patience = 20 * time.Minute

var errTooLong = fmt.Errorf("repeating a round took over %s", patience)

// A Program repeats one job's work, a piece at a time. It is loaded when first needed.
type Program struct {
	Load         func() (program.Program, error)
	Args         []string
	Setup, Image []byte

	loaded    *program.Program
	batch     program.Batch // of kind Map, from its first item on
	abandoned bool          // some goroutine may still be running it
}

// A Round is what some cycles come to.
type Round struct {
	Done          uint64
	Finished      bool
	Failure       string // if set, nothing else is
	State, Output []byte
	Before        []byte // the state after the cycles that were skipped, if any were
}

// Close frees the compiled program.
func (p *Program) Close() {
	if p.batch != nil {
		p.batch.Close()
	}
	if p.loaded != nil && p.loaded.Release != nil && !p.abandoned {
		p.loaded.Release()
	}
}

func (p *Program) load() error {
	if p.loaded != nil {
		return nil
	}
	loaded, err := p.Load()
	if err != nil {
		return fmt.Errorf("loading the program to check its results: %w", err)
	}
	p.loaded = &loaded
	return nil
}

// Round restores a state, runs the cycles to skip without a break, and then so
// many more. Its error is this machine's, never the program's.
func (p *Program) Round(ctx context.Context, state []byte, skip, cycles uint64) (round Round, err error) {
	if err := p.load(); err != nil {
		return round, err
	}
	if restore := p.loaded.Command; restore != nil {
		round, err = runCommand(ctx, restore, state, p.Image, cycles)
	} else {
		round, err = abandonable(ctx, p, func() (Round, error) { return runMachine(p.loaded.Stateful, state, skip, cycles) })
	}
	if err == nil || ours(ctx, err) {
		return round, err
	}
	return Round{Failure: err.Error()}, nil
}

func ours(ctx context.Context, err error) bool {
	return ctx.Err() != nil || errors.Is(err, program.ErrHostMemory) || errors.Is(err, errTooLong)
}

func runMachine(restore program.Stateful, state []byte, skip, cycles uint64) (r Round, err error) {
	machine, err := restore(state)
	if err != nil {
		return r, err
	}
	defer machine.Close()
	for step := uint64(0); skip > 0; skip -= step {
		step = min(skip, cycles) // in rounds, or their output could pass its limit
		if _, _, err := machine.Run(step); err != nil {
			return r, err
		}
		if step == skip {
			if r.Before, err = machine.AppendState(nil); err != nil {
				return r, err
			}
		}
	}
	done, output, err := machine.Run(cycles)
	if err != nil {
		return r, err
	}
	r.Done, r.Finished, r.Output = done, done < cycles, bytes.Clone(output)
	r.State, err = machine.AppendState(nil)
	return r, err
}

func runCommand(ctx context.Context, restore program.Restorer, state, image []byte, cycles uint64) (r Round, err error) {
	process, err := restore(bytes.NewReader(state), len(state), image)
	if err != nil {
		return r, err
	}
	defer process.Close()
	for r.Done < cycles && !r.Finished {
		if ctx.Err() != nil {
			return r, context.Cause(ctx)
		}
		done, output, err := process.Run(1)
		if err != nil {
			return r, err
		}
		r.Done, r.Finished, r.Output = r.Done+done, done == 0, append(r.Output, output...)
	}
	r.State = make([]byte, 0, len(state))
	err = process.Save(func(part program.Range) { r.State = append(r.State, part.Data...) })
	return r, err
}

// Item runs one item from its start.
func (p *Program) Item(ctx context.Context, item []byte) (outcome program.Outcome, err error) {
	if err := p.load(); err != nil {
		return outcome, err
	}
	if p.loaded.Map != nil {
		outcome, err = p.runItem(ctx, item)
	} else {
		outcome, err = abandonable(ctx, p, func() (program.Outcome, error) {
			outcome := p.loaded.Pure(p.Args, item)
			return outcome, outcome.HostError
		})
	}
	if err == nil || ours(ctx, err) {
		return outcome, err
	}
	return program.Outcome{Status: 1, Detail: err.Error()}, nil
}

func (p *Program) runItem(ctx context.Context, item []byte) (program.Outcome, error) {
	if p.batch == nil {
		batch, err := p.loaded.Map(p.Setup, p.Image)
		if err != nil {
			return program.Outcome{}, err
		}
		p.batch = batch
	}
	return program.RunItem(ctx, p.batch, item)
}

// abandonable waits for a program that cannot be interrupted, but not for ever.
func abandonable[T any](ctx context.Context, p *Program, run func() (T, error)) (none T, err error) {
	type result struct {
		value T
		err   error
	}
	ended := make(chan result, 1)
	go func() {
		var r result
		defer func() {
			if v := recover(); v != nil {
				r.err = fmt.Errorf("the program panicked: %v", v)
			}
			ended <- r
		}()
		r.value, r.err = run()
	}()
	ctx, cancel := context.WithTimeoutCause(ctx, patience, errTooLong)
	defer cancel()
	select {
	case r := <-ended:
		return r.value, r.err
	case <-ctx.Done():
		p.abandoned = true
		return none, context.Cause(ctx)
	}
}
